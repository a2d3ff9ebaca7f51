vim.api.nvim_create_user_command('CdlCompare', function(command)
  require('cdl_ls.compare')(command.args)
end, { desc = 'List what has changed in meaning since the last commit, or since another', nargs = '?' })
