-- Every folder has a Jamfile, so the files that mark the top of a tree come first.
---@type string[]
local ROOT_MARKERS = {
  "jam.toml",
  "Jamroot",
  "Jamroot.jam",
  "jamroot.jam",
  "project-root.jam",
  "Jamrules",
  ".git",
  "Jamfile",
}

---@type vim.lsp.Config
return {
  cmd = { "jam-lsp" },
  filetypes = { "jamfile" },
  root_markers = ROOT_MARKERS,
  -- Neovim 0.11.0 takes the nearest of all the markers, whatever their order.
  root_dir = function(buffer, on_dir)
    local markers = vim.lsp.config.jam_lsp.root_markers or ROOT_MARKERS
    for _, marker in ipairs(markers) do
      local root = vim.fs.root(buffer, marker)
      if root then
        return on_dir(root)
      end
    end
    on_dir(nil)
  end,
  get_language_id = function()
    return "jam"
  end,
  before_init = function(params, config)
    -- The server then starts with the user's settings, instead of changing to them.
    local options = params.initializationOptions or vim.tbl_get(config, "settings", "jam") or {}
    params.initializationOptions =
      vim.tbl_extend("keep", options --[[@as table]], { buildLens = true, runLens = true })
  end,
  commands = require("jam.lenses").commands,
  handlers = {
    ["textDocument/rename"] = require("jam.format").untyped_handler("textDocument/rename"),
    ["workspace/applyEdit"] = require("jam.format").untyped_handler("workspace/applyEdit"),
    ["jam/status"] = function(_, status, context)
      require("jam.projects").update(context.client_id, status)
    end,
  },
}
