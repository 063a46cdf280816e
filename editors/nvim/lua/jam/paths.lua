--- Compares paths. Windows has two separators, and ignores the case of letters.
local M = {}

--- A text that all spellings of an absolute path share. It ends in a slash.
---@param path string
---@param is_windows boolean
---@return string
function M.key(path, is_windows)
  local key = vim.fs.normalize(path, { win = is_windows, expand_env = false })
  if is_windows then
    key = vim.fn.tolower(key):gsub("^//%?/unc/", "//"):gsub("^//%?/", "")
  end
  return (key:gsub("/?$", "/", 1))
end

--- Whether `file` is `folder`, or lies below it.
---@param folder string
---@param file string
---@param is_windows boolean
---@return boolean
function M.contains(folder, file, is_windows)
  return vim.startswith(M.key(file, is_windows), M.key(folder, is_windows))
end

return M
