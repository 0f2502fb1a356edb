#!lua flags=allow-oom
-- Leases a job: one that was handed back or whose worker fell silent, or else the next in turn.
local token, lease, max_attempts, lost_error = ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3]), ARGV[4]

-- How many jobs may go before another owner's job of this priority. Without it, one owner's
-- backlog of high priority would starve everyone else.
local PATIENCE = {normal = 4, low = 16}

local function abandoned_job()
  -- A lease that was handed back is dated 1970, so it is claimed also during the grace.
  local silence = in_grace(lease) and now - 1000 or lease
  for _, priority in ipairs(PRIORITIES) do
    local stream, cursor = key('queue', priority), '0-0'
    while call('EXISTS', stream) == 1 do
      local claim = call('XAUTOCLAIM', stream, GROUP, CONSUMER, silence, cursor, 'COUNT', 1)
      if claim[2][1] then return load_job(claim[2][1][2][2]) end
      cursor = claim[1]
      if cursor == '0-0' then break end
    end
  end
end

local function next_priority()
  local chosen
  for _, priority in ipairs(PRIORITIES) do
    if call('EXISTS', key('heads', priority)) == 1 then
      if not chosen then
        chosen = priority
      elseif tonumber(call('HGET', key('passed'), priority) or 0) >= PATIENCE[priority] then
        return priority
      end
    end
  end
  return chosen
end

local function pass_over_others(job)
  local lower = false
  for _, priority in ipairs(PRIORITIES) do
    local heads = key('heads', priority)
    if priority == job.priority or call('EXISTS', heads) == 0 then
      call('HDEL', key('passed'), priority)
    elseif lower and call('HLEN', heads) > call('HEXISTS', heads, job.owner) then
      call('HINCRBY', key('passed'), priority, 1)
    end
    lower = lower or priority == job.priority
  end
end

local function waiting_job()
  local priority = next_priority()
  if not priority then return nil end
  local read = call('XREADGROUP', 'GROUP', GROUP, CONSUMER, 'COUNT', 1, 'STREAMS', key('queue', priority), '>')
  local job = load_job(read[1][2][1][2][2])
  advance_backlog(priority, job.owner)
  pass_over_others(job)
  count('started:' .. priority)
  count('wait_ms:' .. priority, now - job.created)
  update(job, {started = now})
  return job
end

local function blame_lost_worker(job)
  update(job, {failures = job.failures + 1})
  if job.state == 'running' and job.failures < max_attempts then
    update(job, {attempt = job.attempt + 1})
    count('retried')
  elseif job.state == 'running' then
    end_job(job, 'failed', lost_error)
  elseif job.failures > max_attempts then
    call('HSET', key('output', job.id), 'explanation_error', lost_error)
    release(job)
  end
end

local job
repeat
  job = abandoned_job() or waiting_job()
  if not job then
    call('DEL', key('wake'))
    return nil
  end
  if job.token then blame_lost_worker(job) end
until job.entry

update(job, {token = token, serial = 0})
if not has_ended(job) then enter(job, 'running') end
return {describe(job.id), call('HGETALL', key('input', job.id))}
