--- Shows what the working tree changes in the build.
local M = {}

---@param revision? string By default `HEAD`.
function M.show(revision)
  local client = vim.lsp.get_clients({ name = "jam_lsp", bufnr = 0 })[1]
  if not client then
    return vim.notify("jam: jam-lsp is not running for this buffer", vim.log.levels.ERROR)
  end
  local params = { uri = vim.uri_from_bufnr(0), revision = revision }
  ---@diagnostic disable-next-line: param-type-mismatch (The type lists only the standard methods.)
  client:request("jam/diff", params, function(failure, result)
    if failure then
      return vim.notify("jam: " .. failure.message, vim.log.levels.ERROR)
    end
    vim.cmd.new()
    vim.api.nvim_buf_set_lines(0, 0, -1, true, vim.split(result.text, "\n", { trimempty = true }))
    vim.bo.buftype = "nofile"
    vim.bo.bufhidden = "wipe"
    vim.bo.modifiable = false
  end)
end

return M
