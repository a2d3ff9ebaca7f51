local function fail(message)
  vim.api.nvim_echo({ { message } }, true, { err = true })
end

-- A file of the commit. As the buffer is no file, the server does not take it for more rules.
local function committed_buffer(uri, text)
  local name = vim.uri_decode(uri):gsub('^cdl%-revision:', '')
  local buffer = vim.fn.bufadd('cdl://' .. name)
  local options = vim.bo[buffer]
  options.buftype, options.swapfile = 'nofile', false
  vim.fn.bufload(buffer)
  options.modifiable = true
  vim.api.nvim_buf_set_lines(buffer, 0, -1, false, vim.split(text:gsub('\r\n?', '\n'):gsub('\n$', ''), '\n'))
  options.modifiable = false
  return buffer
end

-- An item for the sentence, at its first rule, and one for each further rule.
local function add_sentence(items, sentence, buffers)
  local first = { text = '' }
  table.insert(items, first)
  for _, part in ipairs(sentence.parts) do
    first.text = first.text .. part.text
    if part.location then
      local item = first
      if first.bufnr then
        item = { text = '  ' .. part.text }
        table.insert(items, item)
      end
      item.bufnr = buffers[part.location.uri] or vim.uri_to_bufnr(part.location.uri)
      item.lnum = part.location.range.start.line + 1
    end
  end
  first.text = first.text .. '.'
end

local function show(account)
  local buffers, items = {}, { { text = account.headline .. '.' } }
  for uri, text in pairs(account.texts) do
    buffers[uri] = committed_buffer(uri, text)
  end
  for _, model in ipairs(account.models) do
    if #account.models > 1 and (#model.sections > 0 or model.verdict ~= 'same') then
      table.insert(items, { text = ('%s %s.'):format(model.model, model.outcome) })
    end
    for _, section in ipairs(model.sections) do
      table.insert(items, { text = section.title .. ':' })
      for _, sentence in ipairs(section.sentences) do
        add_sentence(items, sentence, buffers)
      end
    end
  end
  for _, note in ipairs(account.notes) do
    table.insert(items, { text = 'Note: ' .. note })
  end
  vim.fn.setqflist({}, ' ', { title = account.summary, items = items })
  vim.cmd('botright copen')
end

-- Fills the quickfix list with what the buffers and files mean otherwise than a commit does.
return function(revision)
  local client = vim.lsp.get_clients({ bufnr = 0, name = 'cdl_ls' })[1] or vim.lsp.get_clients({ name = 'cdl_ls' })[1]
  if not client then
    return fail('cdl-ls is not running. Open a rule file or a Model file first.')
  end
  local params = { revision = revision, uri = client.attached_buffers[vim.fn.bufnr()] and vim.uri_from_bufnr(0) }
  vim.api.nvim_echo({ { 'Comparing...' } }, false, {})
  client:request('cdl-ls/diff', params, function(failure, account)
    if account then
      vim.api.nvim_echo({ { account.headline .. '.' } }, false, {})
      show(account)
    elseif failure and failure.code ~= vim.lsp.protocol.ErrorCodes.RequestCancelled then
      fail(failure.message)
    end
  end, 0)
end
