local M = {}

--- The current buffer's dialect and the state of its evaluation, for a status line.
---@return string
function M.status()
  local project = require("jam.projects").current()
  return project and (project.dialect .. ", " .. project.state) or ""
end

return M
