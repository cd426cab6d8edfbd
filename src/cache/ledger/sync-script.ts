import { CLEARINGS_KEPT } from './ledger';
import { Script } from '../redis/connection';

const KEEP_LEDGER_MS = 24 * 60 * 60 * 1000;
/** Of the hashes of cleared credentials. A replica that has missed more clears all its visitors. */
const CREDENTIAL_BYTES = 64 * 5;

/**
 * ARGV: the request as JSON. Returns the time, the head, and the unseen clearings ("marks"). Replicas of every release run their own
 * script on the same hash, so fields may be added to the head and none may go.
 *
 * The whole ledger is one hash, so that eviction, a flush or a restore takes all of it or none. Each field starts with
 * a checksum over its text and its place; a damaged one reads as missing.
 */
export const SYNC = new Script(`
local key = KEYS[1]

local function write(field, place, text)
  redis.call('HSET', key, field, redis.sha1hex(place .. text) .. text)
end

local function read(field, place)
  local sealed = redis.pcall('HGET', key, field)
  if type(sealed) ~= 'string' then return nil end
  local text = string.sub(sealed, 41)
  if string.sub(sealed, 1, 40) == redis.sha1hex(place .. text) then return text end
  return nil
end

local request = cjson.decode(ARGV[1])
local known = request.known

-- A write that needs no memory comes first. A replica of Redis refuses it, and after it a full Redis lets the
-- script finish, so that invalidation keeps working there.
redis.call('PEXPIRE', key, ${KEEP_LEDGER_MS})

local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
-- Changes with a restart or a failover, either of which may have lost marks.
local server = string.match(redis.call('INFO', 'replication'), 'master_replid:(%x+)')
local headText = read('head', 'head')
local head = headText and cjson.decode(headText)

local function markPlace(seq)
  return 'mark:' .. (seq % ${CLEARINGS_KEPT}), head.generation .. ':' .. seq
end

local function newGeneration()
  head.born = math.max(now, head.born + 1, known and known.born + 1 or 0)
  head.generation = request.token
  head.token = request.token
  head.seq = 0
end

local function lostWhatReplicaSaw()
  if not known then return false end
  if known.generation ~= head.generation then return known.born >= head.born end
  local ahead = (known.visitorClearings or 0) - (head.visitorClearings or 0)
  if ahead > 0 or (ahead == 0 and known.visitorToken ~= head.visitorToken) then return true end
  if known.seq >= head.seq then return known.token ~= head.token end
  if known.seq == 0 or head.seq - known.seq >= ${CLEARINGS_KEPT} then return false end
  local mark = read(markPlace(known.seq))
  return not mark or cjson.decode(mark).token ~= known.token
end

local function unseenMarks()
  local seen = known and known.generation == head.generation and known.seq or 0
  local marks = {}
  for seq = math.max(seen, head.seq - ${CLEARINGS_KEPT}) + 1, head.seq do
    local mark = read(markPlace(seq))
    if not mark then return nil end
    marks[#marks + 1] = mark
  end
  return marks
end

-- A clock that was set back would make every time on record look recent.
local isSound = head and head.server == server and now >= (head.syncedAt or 0) and not lostWhatReplicaSaw()
local marks = isSound and unseenMarks()
if not marks then
  redis.call('DEL', key)
  -- Release 0.1 needs baselineId, watcher and watcherUntil.
  head = { server = server, born = head and head.born or 0, baselineId = '', watcher = '', watcherUntil = 0, servedAt = 0 }
  newGeneration()
  marks = {}
end

-- Not the field completeUntil of release 0.2, which knows of no gaps.
if request.hadGap then head.loggedSince = now + 1 end
if request.loggedUntil and known and known.generation == head.generation then
  head.loggedUntil = math.max(head.loggedUntil or 0, request.loggedUntil)
end
local credentials = request.credentials or {}
head.visitorClearings = (head.visitorClearings or 0) + (request.clearsVisitors and 1 or 0) + #credentials
if request.clearsVisitors or #credentials > 0 then head.visitorToken = request.token end
head.credentialClearings = (head.credentialClearings or 0) + #credentials
for _, hash in ipairs(credentials) do
  head.credentials = string.sub((head.credentials or '') .. string.format('%05d', hash), -${CREDENTIAL_BYTES})
end

if request.clearEveryone then
  newGeneration()
  marks = {}
elseif request.mark then
  head.seq = head.seq + 1
  head.token = request.token
  local field, place = markPlace(head.seq)
  write(field, place, request.mark)
  marks[#marks + 1] = request.mark
end

head.syncedAt = now
if request.serving then head.servedAt = now end

local text = cjson.encode(head)
write('head', 'head', text)
redis.call('PEXPIRE', key, ${KEEP_LEDGER_MS})
return { now, text, marks }
`);
