#!lua flags=allow-oom
local id, token, field, text = unpack(ARGV)
local job = leased_job(id, token)
if job and has_ended(job) then
  require_parts(4, 4)
  put_text(key('output', id), field, text)
  release(job)
end
return standing(job)
