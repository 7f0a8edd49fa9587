package trace

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"time"

	"github.com/zeebo/xxh3"
)

// A binaryFormat has records of one length, and no header.
type binaryFormat struct {
	name string
	// what completes "read as", and times and sizes are as in a [description].
	what, times, sizes string
	length             int
	// recognise is given the first whole records of a file.
	recognise func(head []byte) bool
	// decode returns false for what cannot be a record.
	decode func(record []byte) (binaryRow, bool)
}

type binaryRow struct {
	key  uint64
	at   time.Time
	size int64
}

// binaryFormats are tried in this order. Versions of a format share its name.
var binaryFormats = []binaryFormat{oracleGeneral, vscsi2, vscsi1, int32Keys, int64Keys}

// records is the source of a binary format.
type records struct {
	binaryFormat
	path        string
	stream      io.Reader
	record      []byte
	used, empty int
}

func openRecords(stream io.Reader, head []byte, o Options) (source, error) {
	i := slices.IndexFunc(binaryFormats, func(f binaryFormat) bool {
		whole := head[:len(head)-len(head)%f.length]
		return (o.Format == "" || o.Format == f.name) && len(whole) > 0 && f.recognise(whole)
	})
	if i < 0 {
		i = slices.IndexFunc(binaryFormats, func(f binaryFormat) bool { return f.name == o.Format })
	}
	if i < 0 {
		return nil, fmt.Errorf("%s: the file is not text, and its bytes show no known format; "+
			"if it is one, set --format to oraclegeneral, vscsi, or int32 or int64 for bare keys of 32 or 64 bits", o.Path)
	}
	f := binaryFormats[i]
	if o.Column != "" {
		return nil, fmt.Errorf("%s: the file holds %s, which have no column to choose; leave out --column", o.Path, f.what)
	}
	return &records{binaryFormat: f, path: o.Path, stream: stream, record: make([]byte, f.length)}, nil
}

func (r *records) next() (row, error) {
	switch n, err := io.ReadFull(r.stream, r.record); {
	case errors.Is(err, io.EOF):
		return row{}, io.EOF
	case errors.Is(err, io.ErrUnexpectedEOF):
		return row{}, fmt.Errorf("%s: record %d has %d of its %d bytes; the file is incomplete, or does not hold %s",
			r.path, r.used+1, n, r.length, r.what)
	case err != nil:
		return row{}, fmt.Errorf("%s: record %d: %w", r.path, r.used+1, err)
	}
	decoded, ok := r.decode(r.record)
	if r.used++; !ok {
		return row{}, fmt.Errorf("%s: record %d is damaged, or the file does not hold %s", r.path, r.used, r.what)
	}
	if r.sizes != "" && decoded.size == 0 {
		r.empty++
	}
	return row{object: numbered(decoded.key), at: decoded.at, size: decoded.size}, nil
}

func (r *records) describe() description {
	d := description{format: r.what, times: r.times, sizes: r.sizes, used: r.used}
	if r.empty > 0 {
		d.remarks = tally{{"Records of size 0, which count here and which libCacheSim may leave out", r.empty}}.remarks()
	}
	return d
}

// numbered returns the object that a text trace calls by the key's digits.
func numbered(key uint64) uint64 {
	var digits [20]byte
	return xxh3.Hash(strconv.AppendUint(digits[:0], key, 10))
}

// decodeAll returns the records of head, or nil if one of them is not valid.
func decodeAll(head []byte, length int, decode func([]byte) (binaryRow, bool)) []binaryRow {
	var rows []binaryRow
	for record := range slices.Chunk(head, length) {
		decoded, ok := decode(record)
		if !ok {
			return nil
		}
		rows = append(rows, decoded)
	}
	return rows
}

// looksLikeRequests reports whether most rows have a size and keep the order of time.
func looksLikeRequests(rows []binaryRow) bool {
	sized, late := 0, 0
	for i, r := range rows {
		if r.size > 0 {
			sized++
		}
		if i > 0 && r.at.Before(rows[i-1].at) {
			late++
		}
	}
	return sized > len(rows)/4 && late <= len(rows)/4
}
