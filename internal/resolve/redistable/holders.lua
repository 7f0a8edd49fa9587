-- Returns the latest live holders of the first EID that has any: each one's part, then its name.
local names, limit = {}, tonumber(ARGV[2])
for id in eids(ARGV[1]) do
  for _, tag in ipairs(redis.call('ZREVRANGE', chunkKey(id), 0, -1)) do
    if live(tag) then
      names[#names + 1] = (redis.call('HGET', partsKey(tag), id) or '\0') .. string.sub(tag, 17)
    end
    if #names == limit then break end
  end
  if #names > 0 then break end
end
return names
