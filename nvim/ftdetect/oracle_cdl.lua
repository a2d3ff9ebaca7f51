-- Neovim gives *.cdl to an unrelated language, and netCDF uses the extension too.
local function detect(_, buffer)
  for _, line in ipairs(buffer and vim.api.nvim_buf_get_lines(buffer, 0, 20, false) or {}) do
    if line:match('^%s*netcdf%s+%S+%s*{') then
      return 'netcdf'
    end
  end
  return 'oracle_cdl'
end

vim.filetype.add({ extension = { cdl = detect, CDL = detect, cml = 'cml' } })
