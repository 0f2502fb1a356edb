#!lua flags=no-writes
-- As `list`, with only what a search looks at.
local name, before, limit, rows = index_key(unpack(ARGV, 1, 4)), ARGV[5], ARGV[6], {}
for at, id in ipairs(call('ZRANGE', name, before, '-inf', 'BYSCORE', 'REV', 'LIMIT', 0, limit)) do
  rows[at] = call('HMGET', key('job', id), 'id', 'order', 'name', 'tags')
end
return rows
