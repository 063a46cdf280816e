---@type vim.lsp.Config
return {
  cmd = { "jam-lsp" },
  filetypes = { "jamfile" },
  -- Every folder has a Jamfile, so the files that mark the top of a tree come first.
  root_markers = {
    "jam.toml",
    "Jamroot",
    "Jamroot.jam",
    "jamroot.jam",
    "project-root.jam",
    "Jamrules",
    ".git",
    "Jamfile",
  },
  get_language_id = function()
    return "jam"
  end,
  before_init = function(params, config)
    -- The server then starts with the user's settings, instead of changing to them.
    params.initializationOptions = params.initializationOptions
      or vim.tbl_get(config, "settings", "jam")
  end,
  handlers = {
    ["jam/status"] = function(_, status, context)
      require("jam.projects").update(context.client_id, status)
    end,
  },
}
