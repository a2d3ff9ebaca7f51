local function is_model_file(name)
  return name:lower():match('%.model%.ya?ml$') ~= nil
end

local function is_scenario_file(name)
  return name:lower():match('%.test%.ya?ml$') ~= nil
end

-- Only the server knows whether a rule names a CSV file, but it is not started where there is no sign of CDL.
local function may_be_table(buffer, root)
  local is_served = vim.iter(vim.lsp.get_clients({ name = 'cdl_ls' })):any(function(client)
    return client.root_dir == root
  end)
  return root ~= nil and (is_served or vim.fs.root(buffer, function(entry)
    return entry == 'cdl.toml' or is_model_file(entry) or entry:lower():match('%.cdl$') ~= nil
  end) ~= nil)
end

---@type vim.lsp.Config
return {
  cmd = { 'cdl-ls', '--stdio' },
  filetypes = { 'oracle_cdl', 'yaml', 'cml', 'csv', 'tsv' },

  -- The root is found as the command line finds it. Not calling `on_dir` keeps the server off other files.
  root_dir = function(buffer, on_dir)
    local name = vim.api.nvim_buf_get_name(buffer)
    if vim.bo[buffer].filetype == 'yaml' and not is_model_file(name) and not is_scenario_file(name) then
      return
    end
    local function marks_root(entry)
      return entry == 'cdl.toml' or entry == '.git'
    end
    local root = vim.fs.root(buffer, marks_root) or vim.fs.root(buffer, is_model_file)
    local is_csv = vim.bo[buffer].filetype == 'csv' or vim.bo[buffer].filetype == 'tsv'
    if not is_csv or may_be_table(buffer, root) then
      on_dir(root)
    end
  end,

  -- Neovim does not watch files on every system, and a table is mostly saved by a spreadsheet.
  on_init = function(client)
    vim.api.nvim_create_autocmd('FocusGained', {
      callback = function()
        return not client:notify('workspace/didChangeConfiguration', { settings = vim.empty_dict() })
      end,
    })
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
      }
      client:request('cdl-ls/lensUses', params, function(_, locations)
        local items = vim.lsp.util.locations_to_items(locations or {}, client.offset_encoding)
        vim.fn.setqflist({}, ' ', { title = 'References', items = items })
        vim.cmd('botright copen')
      end, context.bufnr)
    end,
  },
}
