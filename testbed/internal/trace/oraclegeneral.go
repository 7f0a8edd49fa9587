package trace

import (
	"encoding/binary"
	"math"
	"time"
)

// oracleGeneral is the format in which libCacheSim's collections are published.
// A record is little-endian: seconds (4 bytes), the object (8), its size (4), and
// the number of its next request (8), which is negative or the largest if there is none.
var oracleGeneral = binaryFormat{
	name: "oraclegeneral", what: "libCacheSim's oracleGeneral records, whose key is obj_id",
	times: "real_time, in seconds", sizes: "obj_size, in bytes",
	length: oracleLength, decode: decodeOracle,
	recognise: func(head []byte) bool { return looksLikeRequests(decodeAll(head, oracleLength, decodeOracle)) },
}

const oracleLength = 24

func decodeOracle(record []byte) (binaryRow, bool) {
	le := binary.LittleEndian
	next := int64(le.Uint64(record[16:]))
	decoded := binaryRow{at: time.Unix(int64(le.Uint32(record)), 0), key: le.Uint64(record[4:]), size: int64(le.Uint32(record[12:]))}
	return decoded, next >= -2 && next < 1<<40 || next == math.MaxInt64
}
