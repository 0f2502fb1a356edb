#!lua flags=allow-oom
-- The jobs whose webhook is due. Each is due again after `claim`, in case its caller dies.
local most, claim = ARGV[1], ARGV[2]
local ids = call('ZRANGE', key('hooks'), '-inf', now, 'BYSCORE', 'LIMIT', 0, most)
for _, id in ipairs(ids) do call('ZADD', key('hooks'), now + claim, id) end
return ids
