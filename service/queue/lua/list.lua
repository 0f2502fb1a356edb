#!lua flags=no-writes
local name, before, limit, rows = index_key(unpack(ARGV, 1, 4)), ARGV[5], ARGV[6], {}
for at, id in ipairs(call('ZRANGE', name, before, '-inf', 'BYSCORE', 'REV', 'LIMIT', 0, limit)) do
  rows[at] = row(id)
end
return {call('ZCARD', name), rows}
