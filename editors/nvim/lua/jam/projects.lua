--- What the servers have said about their projects.
local M = {}

local paths = require("jam.paths")

local IS_WINDOWS = vim.fn.has("win32") == 1

---@class jam.Status
---@field root string
---@field dialect string
---@field entry? string The folder that the build starts in.
---@field arguments string[] The command line that it starts with.
---@field configuration? string The chosen configuration, unless it is the default one.
---@field client_id integer
---@field state "indexing"|"evaluating"|"ready"|"stopped"|"indexOnly"
---@field message? string

--- By client, and then by root.
---@type table<integer, table<string, jam.Status>>
local statuses = vim.defaulttable(function()
  return {}
end)

---@param client_id integer
---@param status jam.Status
function M.update(client_id, status)
  for key, value in pairs(status) do
    if value == vim.NIL then
      status[key] = nil
    end
  end
  status.client_id = client_id
  statuses[client_id][paths.key(status.root, IS_WINDOWS)] = status
  require("jam.make").follow_project()
  vim.cmd.redrawstatus({ bang = true })
end

--- The projects of the running servers.
---@return jam.Status[]
function M.all()
  local all = {}
  for _, client in ipairs(vim.lsp.get_clients({ name = "jam_lsp" })) do
    vim.list_extend(all, vim.tbl_values(statuses[client.id]))
  end
  return all
end

--- The innermost project around the current buffer's file.
---@return jam.Status?
function M.current()
  -- A buffer without a name counts as being in the current directory.
  local file = vim.fs.abspath(vim.api.nvim_buf_get_name(0))
  local innermost ---@type jam.Status?
  for _, status in ipairs(M.all()) do
    if
      paths.contains(status.root, file, IS_WINDOWS)
      and #status.root > #(innermost and innermost.root or "")
    then
      innermost = status
    end
  end
  return innermost
end

return M
