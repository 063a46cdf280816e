--- Formats the statements of a buffer that the user has typed in, as a save should.
local M = {}

local TIMEOUT_MS = 3000

--- For each buffer that is followed, the lines that were typed in since its last write, from 0.
---@type table<integer, integer[]>
local typed_lines = {}
local is_server_editing = false

--- Whether the change that is being made is neither the server's nor an undo or a redo.
---@param buffer integer
---@return boolean
local function is_typed(buffer)
  return vim.g.jam_format_on_save == true
    and not is_server_editing
    and buffer == vim.api.nvim_get_current_buf()
    and vim.fn.undotree(buffer).synced == 0
end

--- The lines from `first` up to `old_end` have been replaced by those up to `new_end`.
---@param buffer integer
---@param first integer
---@param old_end integer
---@param new_end integer
local function note_change(buffer, first, old_end, new_end)
  local is_own = is_typed(buffer)
  local lines = is_own and new_end > first and vim.fn.range(first, new_end - 1) or {}
  for _, line in ipairs(typed_lines[buffer]) do
    if line >= old_end then
      lines[#lines + 1] = line + new_end - old_end
    elseif line < first or (not is_own and new_end == old_end) then
      lines[#lines + 1] = line
    end
  end
  typed_lines[buffer] = lines
end

--- Starts to note the lines in which the user types.
---@param buffer integer
function M.follow(buffer)
  if typed_lines[buffer] then
    return
  end
  typed_lines[buffer] = {}
  vim.api.nvim_buf_attach(buffer, false, {
    on_lines = function(_, _, _, first, old_end, new_end)
      note_change(buffer, first, old_end, new_end)
    end,
    on_reload = function()
      typed_lines[buffer] = {}
    end,
    on_detach = function()
      typed_lines[buffer] = nil
    end,
  })
end

--- Calls `edit`, whose changes do not count as typed.
---@param edit function
---@return any
function M.untyped(edit, ...)
  is_server_editing = true
  local is_done, result = pcall(edit, ...)
  is_server_editing = false
  if not is_done then
    error(result, 0)
  end
  return result
end

--- Neovim's own handler of `method`, whose edits do not count as typed.
---@param method string
---@return lsp.Handler
function M.untyped_handler(method)
  return function(...)
    return M.untyped(vim.lsp.handlers[method], ...)
  end
end

--- Does nothing if the server is not attached or does not answer, so that a save always goes on.
---@param buffer integer
function M.edited(buffer)
  local lines = typed_lines[buffer]
  if not lines or #lines == 0 then
    return
  end
  for _, client in ipairs(vim.lsp.get_clients({ bufnr = buffer, name = "jam_lsp" })) do
    local params = { uri = vim.uri_from_bufnr(buffer), lines = lines }
    ---@diagnostic disable-next-line: param-type-mismatch (The type lists only the standard methods.)
    local response = client:request_sync("jam/formatEdited", params, TIMEOUT_MS, buffer)
    if response and response.result then
      vim.lsp.util.apply_text_edits(response.result, buffer, client.offset_encoding)
    end
  end
  typed_lines[buffer] = {}
end

return M
