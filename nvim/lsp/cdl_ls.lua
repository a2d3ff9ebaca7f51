local function is_model_file(name)
  return name:lower():match('%.model%.ya?ml$') ~= nil
end

local function is_scenario_file(name)
  return name:lower():match('%.test%.ya?ml$') ~= nil
end

---@type vim.lsp.Config
return {
  cmd = { 'cdl-ls', '--stdio' },
  filetypes = { 'oracle_cdl', 'yaml', 'cml' },

  -- The root is found as the command line finds it. Not calling `on_dir` keeps the server off other YAML files.
  root_dir = function(buffer, on_dir)
    local name = vim.api.nvim_buf_get_name(buffer)
    if vim.bo[buffer].filetype == 'yaml' and not is_model_file(name) and not is_scenario_file(name) then
      return
    end
    local function marks_root(entry)
      return entry == 'cdl.toml' or entry == '.git'
    end
    on_dir(vim.fs.root(buffer, marks_root) or vim.fs.root(buffer, is_model_file))
  end,

  get_language_id = function(_, filetype)
    return filetype == 'oracle_cdl' and 'oracle-cdl' or filetype
  end,

  commands = {
    ['cdl-ls.showReferences'] = function(command, context)
      local client = assert(vim.lsp.get_client_by_id(context.client_id))
      local params = {
        textDocument = { uri = command.arguments[1] },
        position = command.arguments[2],
        context = { includeDeclaration = false },
      }
      client:request('textDocument/references', params, function(_, locations)
        local items = vim.lsp.util.locations_to_items(locations or {}, client.offset_encoding)
        vim.fn.setqflist({}, ' ', { title = 'References', items = items })
        vim.cmd('botright copen')
      end, context.bufnr)
    end,
  },
}
