#!lua flags=allow-oom
-- Frees those of these texts that no job has taken.
for _, text in ipairs(ARGV) do
  local id = parts_of(text)
  if id and call('PTTL', key('parts', id)) > READING_MS then call('UNLINK', key('parts', id)) end
end
