local function fail(message)
  vim.api.nvim_echo({ { message } }, true, { err = true })
end

-- Replaces lines of the current buffer with their CDL form, unless some of them have none.
return function(language, first, last)
  local client = vim.lsp.get_clients({ bufnr = 0, name = 'cdl_ls' })[1]
  if not client then
    return fail('cdl-ls is not running for this buffer.')
  end
  local text = table.concat(vim.api.nvim_buf_get_lines(0, first - 1, last, false), '\n')
  local params = { language = language, text = text, uri = vim.uri_from_bufnr(0) }
  local reply, failure = client:request_sync('cdl-ls/convert', params, 30000, 0)
  if not reply or reply.err then
    return fail('Nothing was converted. ' .. (reply and reply.err.message or failure or ''))
  end
  local refusals, notes = {}, {}
  for _, problem in ipairs(reply.result.problems) do
    local start = problem.range.start
    local sentence = ('At line %d, column %d: %s'):format(first + start.line, start.character + 1, problem.message)
    table.insert(problem.severity == 1 and refusals or notes, sentence)
  end
  if #refusals > 0 then
    return fail('Nothing was converted. ' .. table.concat(refusals, '\n'))
  end
  vim.api.nvim_buf_set_lines(0, first - 1, last, false, vim.split(vim.trim(reply.result.text), '\n'))
  if #notes > 0 then
    vim.notify(table.concat(notes, '\n'), vim.log.levels.WARN)
  end
end
