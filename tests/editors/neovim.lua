-- Drives a real Neovim with the plugin. Run by test_neovim.py, in a copy of the example product.
vim.opt.runtimepath:prepend(arg[1])
vim.cmd('runtime! ftdetect/oracle_cdl.lua plugin/cdl_ls.lua')
vim.cmd('filetype plugin on | syntax on')
vim.lsp.enable('cdl_ls')

-- Only a fault uses it up, so it can be far longer than a busy machine needs.
local DEADLINE_MILLISECONDS = 90000

local function same(found, expected)
  assert(vim.deep_equal(found, expected), vim.inspect(found) .. ' is not ' .. vim.inspect(expected))
end

local function await(what, is_done)
  assert(vim.wait(DEADLINE_MILLISECONDS, is_done, 20), 'timed out waiting for ' .. what)
end

local function text(buffer)
  return table.concat(vim.api.nvim_buf_get_lines(buffer, 0, -1, false), '\n')
end

local function open(name, lines)
  vim.cmd.edit(name)
  if lines then
    vim.api.nvim_buf_set_lines(0, 0, -1, false, lines)
  end
  await('the server', function()
    local client = vim.lsp.get_clients({ bufnr = 0 })[1]
    return client ~= nil and client.initialized == true
  end)
end

local function codes(buffer)
  return vim.tbl_map(function(diagnostic)
    return diagnostic.code
  end, vim.diagnostic.get(buffer))
end

local steps = {}

function steps.filetype()
  open('parts/wheel.cdl')
  same({ vim.bo.filetype, vim.bo.commentstring }, { 'oracle_cdl', '-- %s' })
  local groups = { COMPATIBLE = 'cdlKeyword', ['&rim'] = 'cdlVariable', OptionsOf = 'cdlFunction', ['"Width'] = 'cdlText' }
  groups = vim.tbl_extend('error', groups, { ['@rule'] = 'cdlDirective', Property = 'cdlProperty', ['85'] = 'cdlNumber' })
  for word, group in pairs(groups) do
    local line, column = unpack(vim.fn.searchpos('\\V' .. word, 'cnw'))
    same({ word, vim.fn.synIDattr(vim.fn.synID(line, column, 1), 'name') }, { word, group })
  end
  vim.fn.writefile({ 'netcdf tides {', '}' }, 'tides.cdl')
  vim.cmd.edit('tides.cdl')
  same(vim.bo.filetype, 'netcdf')
  vim.cmd.edit('compose.yaml')
  local other_yaml = vim.api.nvim_get_current_buf()
  open('parts/wheel.model.yaml')
  open('bicycle.test.yaml')
  same(vim.lsp.get_clients({ bufnr = other_yaml }), {})
end

function steps.diagnostics()
  open('draft.cdl', { '/* 😀 */ Carbon EXCLUDES Mudgards;' })
  local rules = vim.api.nvim_get_current_buf()
  await('a diagnostic', function()
    return vim.deep_equal(codes(rules), { 'unknown-node' })
  end)
  local found = vim.diagnostic.get(rules)[1]
  same(text(rules):sub(found.col + 1, found.end_col), 'Mudgards')
  open('bicycle.model.yaml')
  vim.cmd('%s/Mudguards/Mudgards/')
  await('the rules to follow the Model', function()
    return #codes(rules) == 0 and #codes(vim.fn.bufadd('rules/fit.cdl')) > 0
  end)
end

function steps.completion()
  open('draft.cdl', { 'Carbon EXCLUDES Frame.Colour.rac;' })
  vim.fn.search(';')
  local params = vim.lsp.util.make_position_params(0, vim.lsp.get_clients()[1].offset_encoding)
  local _, reply = next(vim.lsp.buf_request_sync(0, 'textDocument/completion', params, DEADLINE_MILLISECONDS))
  vim.lsp.util.apply_text_edits({ reply.result.items[1].textEdit }, vim.api.nvim_get_current_buf(), 'utf-8')
  same(text(0), "Carbon EXCLUDES Frame.Colour.'Racing Green';")
end

function steps.rename()
  open('rules/fit.cdl')
  vim.fn.search('Mudguards')
  vim.lsp.buf.rename('Full Guards')
  await('the rename', function()
    return not text(0):find('Mudguards')
  end)
  vim.cmd('silent wall')
  assert(vim.tbl_contains(vim.fn.readfile('rules/fit.cdl'), "City OR Touring DEFAULTS 'Full Guards';"))
  assert(vim.tbl_contains(vim.fn.readfile('bicycle.model.yaml'), '  - boolean: Full Guards'))
end

function steps.formatting()
  open('draft.cdl', { 'constrain  Carbon', '  excludes Mudguards ; -- too heavy' })
  vim.lsp.buf.format({ timeout_ms = DEADLINE_MILLISECONDS })
  same(text(0), 'CONSTRAIN Carbon EXCLUDES Mudguards; -- too heavy')
end

function steps.lens()
  open('bicycle.model.yaml')
  vim.fn.search('Mudguards')
  vim.lsp.codelens.refresh({ bufnr = 0 })
  await('the lenses', function()
    local lenses = vim.lsp.codelens.get(0)
    return #lenses > 0 and vim.iter(lenses):all(function(lens)
      return lens.command ~= nil
    end)
  end)
  vim.lsp.codelens.run()
  await('the references', function()
    return #vim.fn.getqflist() == 2
  end)
end

function steps.converting()
  open('draft.cdl', { '-- From BridgePoint', 'Carbon = not Mudguards;', 'x = f(a: 1);' })
  vim.cmd('2CdlConvert oal')
  local is_done, refusal = pcall(vim.cmd, '3CdlConvert oal')
  same({ is_done, refusal:match('line 3') }, { false, 'line 3' })
  same(text(0), '-- From BridgePoint\nCarbon REQUIRES NOT Mudguards;\nx = f(a: 1);')
  open('shop.cml', { '@concept Book { title: String; title: String; }' })
  await('a diagnostic', function()
    return vim.tbl_contains(codes(0), 'cml-unique-property-name')
  end)
end

function steps.tables()
  vim.fn.writefile({ '-- @rule Colours', '-- @table colours.csv' }, 'draft.cdl')
  vim.fn.writefile({ 'Material;Frame.Size\r', 'Stel;*\r' }, 'colours.csv')
  vim.fn.writefile({ 'Material;Frame.Size', 'Stel;*' }, 'prices.csv')
  open('prices.csv')
  local other = vim.api.nvim_get_current_buf()
  open('colours.csv')
  await('a diagnostic', function()
    return vim.deep_equal(codes(0), { 'unknown-node' })
  end)
  vim.fn.search('Stel')
  vim.lsp.buf.code_action({ apply = true })
  await('the fix', function()
    return #codes(0) == 0 and text(0):find('Steel') ~= nil
  end)
  vim.lsp.buf.rename('Steel; lugged')
  await('the rename', function()
    return text(0):find('lugged') ~= nil
  end)
  vim.cmd('silent wall')
  same(vim.fn.readfile('colours.csv', 'b'), { 'Material;Frame.Size\r', '"Steel; lugged";*\r', '' })
  vim.lsp.buf.definition()
  await('the Model', function()
    return vim.api.nvim_get_current_line():find('option: Steel') ~= nil
  end)
  same(codes(other), {})

  vim.cmd('bwipeout colours.csv')
  open('draft.cdl', { '-- @rule Colours', '-- @table colours.csv', '-- @table later.csv' })
  await('the missing table', function()
    return vim.deep_equal(codes(0), { 'missing-table' })
  end)
  vim.fn.writefile({ 'Material,Frame.Size', '*,*' }, 'later.csv')
  vim.cmd.doautocmd('FocusGained')
  await('the table that another program has saved', function()
    return #codes(0) == 0
  end)
end

function steps.comparing()
  vim.fn.writefile({ '-- @rule Plain', 'Steel EXCLUDES Mudguards;' }, 'draft.cdl')
  for _, words in ipairs({ { 'init' }, { 'add', '.' }, { 'commit', '--no-gpg-sign', '--message=First' } }) do
    local git = { 'git', '-c', 'user.name=Ada', '-c', 'user.email=ada@example.com' }
    same(vim.system(vim.list_extend(git, words)):wait().code, 0)
  end
  open('draft.cdl', { '', '-- @rule Light', 'Carbon EXCLUDES Mudguards;' })
  vim.cmd.CdlCompare()
  await('the list', function()
    return #vim.fn.getqflist() > 0
  end)
  same(vim.fn.getqflist()[2].text, 'Bicycle allows more in some ways, and less in others.')
  for words, line in pairs({
    ['Carbon with Mudguards could be ordered, and now cannot: rule "Light"'] = 'Carbon EXCLUDES Mudguards;',
    ['Steel with Mudguards could not be ordered, and now can'] = 'Steel EXCLUDES Mudguards;',
  }) do
    vim.cmd.cc({ count = vim.iter(ipairs(vim.fn.getqflist())):find(function(_, item)
      return vim.startswith(item.text, words)
    end) })
    same(vim.api.nvim_get_current_line(), line)
  end
  same(vim.fn.bufname(vim.fn.bufnr('HEAD:draft')), 'cdl://HEAD:draft.cdl')
end

steps[arg[2]]()
print('passed')
