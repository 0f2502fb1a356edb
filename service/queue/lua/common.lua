-- Goes before every script. Costs pass through here only inside JSON text, never as Lua's doubles.
--
-- Stored data, format 2. Every key starts with "wcsp:".
--   format                       the number of this layout
--   job:ID                       hash: the job, its lease, and its result without assignments
--   input:ID                     hash of texts: file, hint, baseline, and data:NUMBER:NAME
--   output:ID                    hash of texts: assignment, solutions, changes, explanation or explanation_error
--   parts:ID, reading:ID         list: a long text, for which a reference stands; and the mark of its reader
--   kept                         sorted set by time: the ended jobs that still have their input
--   events:ID                    stream: its entry ids are the ids of the server-sent events
--   jobs:OWNER:STATE:PRIORITY    sorted set, in order of submission; each part may be "any"; :TAG may follow
--   queue:PRIORITY               stream with the group "workers"; a pending entry is a lease
--   heads:PRIORITY               hash: each owner's one job that waits in that stream
--   backlog:PRIORITY:OWNER       sorted set: the owner's jobs behind that one
--   passed                       hash: how often each priority was passed over
--   waiting:PRIORITY, ended      sorted sets of jobs by time
--   open                         set: the jobs that need a worker, for autoscalers
--   idempotency:OWNER:DIGEST     the job that a request made
--   hooks                        sorted set: jobs by the time at which to call their webhook
--   questions, question:ID       list, and a hash that expires: what an API asks of a worker, and the answer
--   wake                         list on which idle workers block
--   pulse                        hash: when Redis was last reached, and the grace after an outage
--   workers, worker:ID           set, and a description that expires
--   order, totals, history:SPAN  counters, and streams of samples

local call = redis.call
local PRIORITIES = {'high', 'normal', 'low'}
local GROUP, CONSUMER = 'workers', 'any'

-- Redis does not undo a script that fails halfway, so none that writes begins without all our rights.
local lacking = {}
for _, command in ipairs(COMMANDS) do
  if not redis.acl_check_cmd(unpack(command)) then lacking[#lacking + 1] = command[1] end
end
if lacking[1] then
  return redis.error_reply('NOPERM its user may not run ' .. table.concat(lacking, ', ')
    .. ' on the keys wcsp:* and the channel wcsp:news')
end

local clock = call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local function key(...)
  return 'wcsp:' .. table.concat({...}, ':')
end

local function load_job(id)
  local fields, job = call('HGETALL', key('job', id)), {}
  for at = 1, #fields, 2 do job[fields[at]] = fields[at + 1] end
  return job.id and job
end

-- Someone else's job looks just like no job.
local function visible_job(id, viewer)
  local job = load_job(id)
  return job and (viewer == 'any' or viewer == job.owner) and job
end

-- The fence: a worker whose token was replaced gets nothing to write to.
local function leased_job(id, token)
  local job = load_job(id)
  return job and job.token == token and job
end

local function update(job, changes)
  local fields = {}
  for name, value in pairs(changes) do
    job[name] = value
    fields[#fields + 1], fields[#fields + 2] = name, value
  end
  call('HSET', key('job', job.id), unpack(fields))
end

local function row(id)
  local fields = call('HGETALL', key('job', id))
  fields[#fields + 1], fields[#fields + 2] = 'has_model', tostring(call('EXISTS', key('input', id)))
  return fields
end

local function describe(id)
  return {row(id), call('HMGET', key('output', id), 'assignment', 'solutions', 'changes')}
end

local function index_key(owner, state, priority, tag)
  return key('jobs', owner, state, priority) .. (tag == '' and '' or ':' .. tag)
end

local function count(name, amount)
  call('HINCRBY', key('totals'), name, amount or 1)
end

local function has_ended(job)
  return job.state ~= 'queued' and job.state ~= 'running'
end

local function owes_explanation(job)
  return job.summary and cjson.decode(job.summary).status ~= 'unknown'
    and call('HEXISTS', key('output', job.id), 'explanation') == 0
end

-- Texts. A long one comes ahead in parts, which expire unless a script puts their reference in a job.

local READING_MS = 30000

local function parts_of(text)
  if text and text:sub(1, #REFERENCE) == REFERENCE then return text:match('(%x+) (%d+)$', #REFERENCE + 1) end
end

-- Before a script's first write: a failover may have lost parts that the old primary had taken.
local function require_parts(first, last)
  for at = first, last do
    local id, size = parts_of(ARGV[at])
    if id and call('LLEN', key('parts', id)) ~= math.ceil(size / PART_BYTES) then
      error(redis.error_reply('ERR parts of a long text were lost on their way'))
    end
  end
end

local function add_parts()
  local name, first = key('parts', ARGV[1]), tonumber(ARGV[2])
  -- A sender that got no answer sends its parts again.
  if call('LLEN', name) == first then
    call('RPUSH', name, unpack(ARGV, 3))
    call('PEXPIRE', name, 3600000)
  end
end

local function drop_parts(text)
  local id = parts_of(text)
  if id and call('EXISTS', key('reading', id)) == 1 then
    call('PEXPIRE', key('parts', id), READING_MS)
  elseif id then
    call('UNLINK', key('parts', id))
  end
end

local function put_text(hash, field, text)
  local before = call('HGET', hash, field)
  if before ~= text then drop_parts(before) end
  call('HSET', hash, field, text)
  local id = parts_of(text)
  if id then call('PERSIST', key('parts', id)) end
end

local function drop_texts(hash)
  for _, text in ipairs(call('HVALS', hash)) do drop_parts(text) end
  call('UNLINK', hash)
end

-- An ended job keeps its input, for its views and reruns, while there is room.

local function keep_input(job)
  local bytes = 0
  for _, text in ipairs(call('HVALS', key('input', job.id))) do
    local id, size = parts_of(text)
    bytes = bytes + (id and size or #text)
  end
  if bytes > 0 and call('ZADD', key('kept'), 'NX', now, job.id) == 1 then
    update(job, {kept_bytes = bytes})
    count('kept_bytes', bytes)
  end
end

local function forget_input(id)
  if call('ZREM', key('kept'), id) == 1 then
    count('kept_bytes', 0 - (call('HGET', key('job', id), 'kept_bytes') or 0))
  end
  drop_texts(key('input', id))
end

-- Events

local function add_event(job, kind, data)
  call('XADD', key('events', job.id), '*', 'kind', kind, 'elapsed', job.elapsed, 'data', data)
end

local function tell_readers(job)
  call('PUBLISH', key('news'), job.id)
end

-- States

local function index(job, state, present)
  for _, tag in ipairs({'', unpack(cjson.decode(job.tags or '[]'))}) do
    for _, owner in ipairs({'any', job.owner}) do
      for _, priority in ipairs({'any', job.priority}) do
        local name = index_key(owner, state, priority, tag)
        if present then call('ZADD', name, job.order, job.id) else call('ZREM', name, job.id) end
      end
    end
  end
end

local function enter(job, state)
  if job.state then index(job, job.state, false) end
  index(job, state, true)
  update(job, {state = state})
  if state == 'queued' then
    call('ZADD', key('waiting', job.priority), now, job.id)
  else
    call('ZREM', key('waiting', job.priority), job.id)
  end
  if has_ended(job) then
    add_event(job, 'done', '{}')
  else
    add_event(job, 'state', string.format('{"state":"%s","attempt":%d}', state, job.attempt))
  end
  tell_readers(job)
end

-- The streams. Each owner has one job at a time in each, and its next joins at the back: owners take turns.

local function wake_a_worker()
  call('LPUSH', key('wake'), 1)
  call('LTRIM', key('wake'), 0, 255)
end

local function advance_backlog(priority, owner)
  local id = call('ZPOPMIN', key('backlog', priority, owner))[1]
  if not id then return call('HDEL', key('heads', priority), owner) end
  local stream = key('queue', priority)
  if call('EXISTS', stream) == 0 then call('XGROUP', 'CREATE', stream, GROUP, 0, 'MKSTREAM') end
  call('HSET', key('job', id), 'entry', call('XADD', stream, '*', 'job', id))
  call('HSET', key('heads', priority), owner, id)
end

-- The job needs no worker any more.
local function release(job)
  if job.entry then
    call('XACK', key('queue', job.priority), GROUP, job.entry)
    call('XDEL', key('queue', job.priority), job.entry)
  end
  call('ZREM', key('backlog', job.priority, job.owner), job.id)
  if call('HGET', key('heads', job.priority), job.owner) == job.id then
    advance_backlog(job.priority, job.owner)
  end
  call('HDEL', key('job', job.id), 'entry', 'token')
  job.entry, job.token = nil, nil
  call('SREM', key('open'), job.id)
  keep_input(job)
end

-- A job with something to explain keeps its lease until the explanation is stored.
local function end_job(job, state, error)
  update(job, {ended = now, error = error})
  enter(job, state)
  call('ZADD', key('ended'), now, job.id)
  if job.webhook then call('ZADD', key('hooks'), now, job.id) end
  count(state)
  count('run_ms', math.floor(job.elapsed * 1000))
  if not owes_explanation(job) then release(job) end
end

local function remove(job)
  release(job)
  index(job, job.state, false)
  index(job, 'any', false)
  call('ZREM', key('ended'), job.id)
  if job.idempotency then call('DEL', key('idempotency', job.owner, job.idempotency)) end
  call('ZREM', key('hooks'), job.id)
  forget_input(job.id)
  drop_texts(key('output', job.id))
  call('UNLINK', key('job', job.id), key('events', job.id))
end

-- Leases

local function spend(job, elapsed)
  if tonumber(elapsed) > tonumber(job.elapsed) then update(job, {elapsed = elapsed}) end
end

-- What a worker is told after each write.
local function standing(job)
  return job and job.token and job.state or 'gone'
end

-- Whether it is too soon after an outage to blame a worker for its silence.
local function in_grace(lease)
  local last, grace = unpack(call('HMGET', key('pulse'), 'last', 'grace'))
  local silence = now - (last or now)
  if silence > lease / 2 then grace = now + lease end
  if not last or silence > lease / 10 then call('HSET', key('pulse'), 'last', now, 'grace', grace or 0) end
  return now < tonumber(grace or 0)
end
