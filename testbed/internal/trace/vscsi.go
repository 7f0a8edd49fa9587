package trace

import (
	"encoding/binary"
	"time"
)

// VMware's vscsiStats writes little-endian records in two versions, which order
// the same fields differently. As in libCacheSim, a command is one request for
// its first block, whatever its length.
var (
	vscsi1 = vscsiLayout{version: 1, length: 32, versionAt: 15, sizeAt: 4}.format()
	vscsi2 = vscsiLayout{version: 2, length: 40, versionAt: 3, sizeAt: 8}.format()
)

type vscsiLayout struct {
	version                   byte
	length, versionAt, sizeAt int
}

func (v vscsiLayout) format() binaryFormat {
	return binaryFormat{
		name: "vscsi", what: "vscsi records, whose key is the first block (lbn)",
		times: "ts, in microseconds", sizes: "len, in bytes",
		length: v.length, decode: v.decode,
		recognise: func(head []byte) bool { return looksLikeRequests(decodeAll(head, v.length, v.decode)) },
	}
}

func (v vscsiLayout) decode(record []byte) (binaryRow, bool) {
	const blockAt, timeAt = 16, 24
	le := binary.LittleEndian
	at := time.UnixMicro(int64(le.Uint64(record[timeAt:])))
	return binaryRow{key: le.Uint64(record[blockAt:]), at: at, size: int64(le.Uint32(record[v.sizeAt:]))}, record[v.versionAt] == v.version
}
