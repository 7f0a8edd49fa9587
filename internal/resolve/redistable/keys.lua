-- The start of every script. A session is known by its tag: its number in 16
-- digits, then its holder's name.
local root = KEYS[1]
local entries = root .. 'entries' -- the count of all entries
local expiries = root .. 'expiries' -- sorted set: tags, by when their sessions end
local function holderKey(name) return root .. 'holder:' .. name end -- hash: session, sequence
local function sessionKey(tag) return root .. 'session:' .. tag end -- set: EIDs
local function partsKey(tag) return root .. 'parts:' .. tag end -- hash: encoded parts, by EID
local function chunkKey(id) return root .. 'chunk:' .. id end -- sorted set: tags, by when they registered

local eidSize = 20
local clock = redis.call('TIME')
local now = clock[1] * 1000 + clock[2] / 1000

local function tagOf(session, name) return string.format('%016.0f', session) .. name end

local function live(tag)
  return (tonumber(redis.call('ZSCORE', expiries, tag)) or 0) > now
end

local function eids(packed)
  local at = 1 - eidSize
  return function()
    at = at + eidSize
    if at <= #packed then return string.sub(packed, at, at + eidSize - 1) end
  end
end

