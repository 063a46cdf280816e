--- Formats the statements of a buffer that differ from its file, as a save should.
local M = {}

local TIMEOUT_MS = 3000

--- Does nothing if the server is not attached or does not answer, so that a save always goes on.
---@param buffer integer
function M.edited(buffer)
  for _, client in ipairs(vim.lsp.get_clients({ bufnr = buffer, name = "jam_lsp" })) do
    local params = { uri = vim.uri_from_bufnr(buffer) }
    ---@diagnostic disable-next-line: param-type-mismatch (The type lists only the standard methods.)
    local response = client:request_sync("jam/formatEdited", params, TIMEOUT_MS, buffer)
    if response and response.result then
      vim.lsp.util.apply_text_edits(response.result, buffer, client.offset_encoding)
    end
  end
end

return M
