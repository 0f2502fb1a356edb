#!lua flags=allow-oom
-- Keeps the pulse, and removes what has expired. Returns whether there may be more.
local lease, retention, most_kept_bytes, BATCH = tonumber(ARGV[1]), tonumber(ARGV[2]), tonumber(ARGV[3]), 100
in_grace(lease)
for _, worker in ipairs(call('SMEMBERS', key('workers'))) do
  if call('EXISTS', key('worker', worker)) == 0 then call('SREM', key('workers'), worker) end
end
local expired = call('ZRANGE', key('ended'), '-inf', now - retention, 'BYSCORE', 'LIMIT', 0, BATCH)
for _, id in ipairs(expired) do
  local job = load_job(id)
  if job then remove(job) else call('ZREM', key('ended'), id) end
end
for _ = 1, BATCH do
  local oldest = call('ZRANGE', key('kept'), 0, 0)[1]
  if not oldest or tonumber(call('HGET', key('totals'), 'kept_bytes')) <= most_kept_bytes then
    return #expired == BATCH
  end
  forget_input(oldest)
end
return true
