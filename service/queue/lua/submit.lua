#!lua
-- A full Redis refuses this, while accepted jobs can still end and be deleted.
local fields, most_queued, idempotency, request = cjson.decode(ARGV[1]), unpack(ARGV, 2, 4)
local id, owner, priority = fields.id, fields.owner, fields.priority

if call('EXISTS', key('job', id)) == 1 then return {'created', describe(id)} end
local earlier = idempotency ~= '' and call('GET', key('idempotency', owner, idempotency))
if earlier then
  -- Format 1 stored only the first half of a request's fingerprint.
  local stored = call('HGET', key('job', earlier), 'request')
  if request:sub(1, #stored) ~= stored then return {'conflict'} end
  return {'repeated', describe(earlier)}
end
if call('ZCARD', key('jobs', owner, 'queued', 'any')) >= tonumber(most_queued) then return {'full'} end
require_parts(5, #ARGV)

call('SET', key('format'), FORMAT, 'NX')
local job = {id = id}
update(job, fields)
update(job, {order = call('INCR', key('order')), created = now, elapsed = 0, attempt = 1, failures = 0})
if idempotency ~= '' then
  update(job, {idempotency = idempotency, request = request})
  call('SET', key('idempotency', owner, idempotency), id)
end
for at = 5, #ARGV, 2 do put_text(key('input', id), ARGV[at], ARGV[at + 1]) end
index(job, 'any', true)
enter(job, 'queued')
count('submitted')

call('SADD', key('open'), id)
call('ZADD', key('backlog', priority, owner), job.order, id)
if call('HEXISTS', key('heads', priority), owner) == 0 then advance_backlog(priority, owner) end
wake_a_worker()
return {'created', describe(id)}
