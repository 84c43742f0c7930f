-- Drives `iag lsp` with Neovim's own client. It is run in a scratch folder that holds tiger.iag, with the
-- program's path in $IAG, and ends Neovim with status 1 if a check fails.

local function expect(found, wanted)
  assert(vim.deep_equal(found, wanted), ("found %s, wanted %s"):format(vim.inspect(found), vim.inspect(wanted)))
end

local function await(what, holds)
  assert(vim.wait(120000, holds, 20), "waited in vain for " .. what)
end

local function open(file, lines, arguments)
  vim.fn.writefile(lines, file)
  vim.cmd("edit " .. vim.fn.fnameescape(file))
  local is_ready = false
  local id = (vim.lsp.start or vim.lsp.start_client)({
    name = file,
    cmd = vim.list_extend({ os.getenv("IAG"), "lsp" }, arguments),
    root_dir = vim.fn.getcwd(),
    on_init = function() is_ready = true end,
  })
  vim.lsp.buf_attach_client(0, id)
  await("the server to start", function() return is_ready end)
  return vim.lsp.get_client_by_id(id)
end

-- Waits until the buffer's messages, each as its line, its byte column and its first line, are these.
local function await_messages(wanted)
  await(vim.inspect(wanted), function()
    local found = vim.tbl_map(function(it)
      return { it.lnum + 1, it.col, it.message:match("[^\n]*") }
    end, vim.diagnostic.get(0))
    return vim.deep_equal(found, wanted)
  end)
end

-- Asks with the cursor at the last place where `text` stands in a line.
local function ask(client, method, line, text, more)
  vim.api.nvim_win_set_cursor(0, { line, #vim.fn.getline(line):match("(.*)" .. vim.pesc(text)) })
  local parameters = vim.lsp.util.make_position_params(0, client.offset_encoding)
  parameters = vim.tbl_extend("force", parameters, more or {})
  local replies = vim.lsp.buf_request_sync(0, "textDocument/" .. method, parameters, 120000)
  return assert(replies[client.id].result, vim.inspect(replies))
end

local function serves_tiger()
  local lines = { "let", "  var total := 1", 'in print("😀é"); total + size(total) end' }
  local client = open("café menu.tig", lines, { "tiger.iag" })
  await_messages({ { 3, #'in print("😀é"); total + size(', "argument 1 of `size` must be string, not int" } })
  expect(ask(client, "definition", 3, "total")[1].range.start, { line = 1, character = 6 })
  expect(ask(client, "hover", 3, "total").contents.value, "`total: int`")

  vim.lsp.util.apply_workspace_edit(ask(client, "rename", 3, "total", { newName = "sum" }), client.offset_encoding)
  expect(vim.fn.getline(2, 3), { "  var sum := 1", 'in print("😀é"); sum + size(sum) end' })

  vim.cmd("normal! 3G$Fsichr(")
  await("a syntax error", function() return vim.inspect(vim.diagnostic.get(0)):find("unexpected") ~= nil end)
  vim.cmd("normal! f)i)")
  await_messages({})

  local grammar = table.concat(vim.fn.readfile("tiger.iag"), "\n"):gsub('"chr": takes', '"char": takes')
  vim.fn.writefile(vim.split(grammar, "\n"), "tiger.iag")
  await_messages({ { 3, #'in print("😀é"); sum + size(', "undeclared function `chr`" } })
end

local function serves_grammars()
  local client = open("sum.iag", { "total", "S -> Int  total = numbr(lex);" }, {})
  await("a message", function() return #vim.diagnostic.get(0) == 1 end)
  local line = { start = { line = 1, character = 0 }, ["end"] = { line = 2, character = 0 } }
  local fixes = ask(client, "codeAction", 2, "numbr", { range = line, context = { diagnostics = {} } })
  vim.lsp.util.apply_workspace_edit(fixes[1].edit, client.offset_encoding)
  expect(vim.fn.getline(2), "S -> Int  total = number(lex);")
  await_messages({})
end

local passed, failed = 0, 0
for _, check in ipairs({ serves_tiger, serves_grammars }) do
  local is_right, reason = xpcall(check, debug.traceback)
  io.stdout:write(is_right and "" or reason .. "\n")
  passed, failed = passed + (is_right and 1 or 0), failed + (is_right and 0 or 1)
end
io.stdout:write(("neovim: %d passed, %d failed\n"):format(passed, failed))
vim.cmd(failed == 0 and "qall!" or "cquit!")
