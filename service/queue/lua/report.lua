#!lua flags=allow-oom
-- Stores a running job's progress and, if `ending` names a state, ends the job.
local id, token, elapsed, summary, ending, error = unpack(ARGV, 1, 6)
local job = leased_job(id, token)
if not job or job.state ~= 'running' then return standing(job) end
require_parts(7, 10)

for at = 11, #ARGV, 4 do
  local serial, kind, moment, data = unpack(ARGV, at, at + 3)
  -- A worker that got no answer sends its events again.
  if tonumber(serial) > tonumber(job.serial) then
    update(job, {serial = serial})
    spend(job, moment)
    add_event(job, kind, data)
  end
end
if summary ~= '' then update(job, {summary = summary}) end
for at, field in ipairs({'assignment', 'solutions', 'changes', 'explanation'}) do
  if ARGV[6 + at] ~= '' then put_text(key('output', id), field, ARGV[6 + at]) end
end

if ending == '' then
  tell_readers(job)
else
  spend(job, elapsed)
  end_job(job, ending, error ~= '' and error or nil)
end
return standing(job)
