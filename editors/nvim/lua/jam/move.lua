--- Moves the current buffer's file, if the Jam files can follow.
local M = {}

---@param message string
local function fail(message)
  vim.notify("jam: " .. message, vim.log.levels.ERROR)
end

--- Calls `use` with the server for the current buffer, which need not be a Jam file.
---@param use fun(client: vim.lsp.Client)
local function with_client(use)
  local config = assert(vim.lsp.config.jam_lsp)
  local find_root = config.root_dir --[[@as fun(buffer: integer, on_dir: fun(root: string?))]]
  find_root(0, function(root)
    local id = root
      and vim.lsp.start(vim.tbl_extend("force", config, { root_dir = root }), { attach = false })
    local client = id and vim.lsp.get_client_by_id(id)
    if client and vim.wait(10000, function()
      return client.initialized == true
    end) then
      use(client)
    else
      fail("jam-lsp does not run for this file")
    end
  end)
end

--- Applies the edit, and writes the files that had no unsaved text, as the move is on the disk at once.
---@param edit lsp.WorkspaceEdit
---@param client vim.lsp.Client
local function apply(edit, client)
  local saved = {} ---@type integer[]
  for _, change in ipairs(edit.documentChanges) do
    local buffer = change.textDocument and vim.uri_to_bufnr(change.textDocument.uri)
    if buffer and not vim.bo[buffer].modified then
      saved[#saved + 1] = buffer
    end
  end
  require("jam.format").untyped(vim.lsp.util.apply_workspace_edit, edit, client.offset_encoding)
  for _, buffer in ipairs(saved) do
    vim.api.nvim_buf_call(buffer, function()
      vim.cmd("silent update")
    end)
  end
end

---@param path string The new path. One that ends with a slash, or is a folder, keeps the file's name.
function M.to(path)
  local old = vim.api.nvim_buf_get_name(0)
  local new = vim.fs.abspath(path)
  if vim.endswith(path, "/") or vim.fn.isdirectory(new) == 1 then
    new = vim.fs.joinpath(new, vim.fs.basename(old))
  end
  local params = { oldUri = vim.uri_from_fname(old), newUri = vim.uri_from_fname(new) }
  with_client(function(client)
    ---@diagnostic disable-next-line: param-type-mismatch (The type lists only the standard methods.)
    client:request("jam/move", params, function(failure, edit)
      if failure then
        return fail(failure.message)
      end
      apply(edit, client)
    end)
  end)
end

return M
