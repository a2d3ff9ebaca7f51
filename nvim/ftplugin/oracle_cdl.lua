vim.bo.commentstring = '-- %s'
vim.bo.comments = 's1:/*,mb:*,ex:*/,:--,://'
vim.opt_local.iskeyword:append({ '&', '$' })

vim.api.nvim_buf_create_user_command(0, 'CdlConvert', function(command)
  require('cdl_ls.convert')(command.args, command.line1, command.line2)
end, {
  desc = 'Convert these lines from csl or oal to CDL',
  range = true,
  nargs = 1,
  complete = function()
    return { 'csl', 'oal' }
  end,
})

vim.b.undo_ftplugin = 'setlocal commentstring< comments< iskeyword< | delcommand -buffer CdlConvert'
