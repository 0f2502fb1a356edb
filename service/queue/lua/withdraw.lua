#!lua flags=allow-oom
local name = key('question', ARGV[1])
for _, text in ipairs(call('HMGET', name, 'edits', 'answer')) do
  local id = parts_of(text)
  if id then call('UNLINK', key('parts', id)) end
end
call('UNLINK', name)
