package keychain

import (
	"bytes"
	"encoding/binary"
	"errors"
)

var errDatabase = errors.New("this is not an SQLite database, or it is damaged")

// A database is an SQLite file, of which only whole tables can be read. That is all
// that a keychain needs, and a full SQLite would be a third of the program.
// The layout is that of "Database File Format" in SQLite's documentation.
type database struct {
	file             []byte
	pageSize, usable int
	// budget bounds the pages read, in case they link in a circle.
	budget  int
	damaged bool
}

// A row has the bytes of each column, and the integers 0 and 1 as such a byte.
type row struct {
	id      uint64
	columns [][]byte
}

func (r row) bytes(column int) []byte {
	if column >= len(r.columns) {
		return nil
	}
	return r.columns[column]
}

func (r row) number(column int) (n uint64) {
	for _, b := range r.bytes(column) {
		n = n<<8 | uint64(b)
	}
	return n
}

const fileHeader = 100

// readTables returns the rows of each table by its name.
func readTables(file []byte) (map[string][]row, error) {
	if len(file) < fileHeader || !bytes.HasPrefix(file, []byte("SQLite format 3\x00")) {
		return nil, errDatabase
	}
	size := int(file[16])<<8 | int(file[17])<<16 // 1 stands for 65,536
	d := &database{file: file, pageSize: size, usable: size - int(file[20])}
	if d.usable < 480 {
		return nil, errDatabase
	}
	d.budget = len(file) / size
	tables := map[string][]row{}
	for _, entry := range d.rows(1, nil) {
		if string(entry.bytes(0)) == "table" {
			tables[string(entry.bytes(1))] = d.rows(uint32(entry.number(3)), nil)
		}
	}
	if d.damaged {
		return nil, errDatabase
	}
	return tables, nil
}

// cut splits b after n bytes, or notes the damage and returns nothing.
func (d *database) cut(b []byte, n int) (head, rest []byte) {
	if n < 0 || n > len(b) {
		d.damaged = true
		return nil, nil
	}
	return b[:n:n], b[n:]
}

func (d *database) pointer(b []byte) uint32 {
	if b, _ = d.cut(b, 4); b == nil {
		return 0
	}
	return binary.BigEndian.Uint32(b)
}

func (d *database) varint(b []byte) (n int, rest []byte) {
	for i, c := range b[:min(len(b), 4)] { // no size or row of a keychain needs more
		if n = n<<7 | int(c&0x7f); c < 0x80 {
			return n, b[i+1:]
		}
	}
	d.damaged = true
	return 0, nil
}

func (d *database) page(number uint32) []byte {
	if d.budget--; d.budget < 0 || number == 0 || int64(number) > int64(len(d.file)/d.pageSize) {
		d.damaged = true
		return make([]byte, d.usable)
	}
	return d.file[int(number-1)*d.pageSize:][:d.usable]
}

// rows appends those of the B-tree below a page.
func (d *database) rows(number uint32, rows []row) []row {
	const interior, leaf = 5, 13
	page := d.page(number)
	header := page
	if number == 1 {
		header = page[fileHeader:]
	}
	offsets := header[8:]
	if header[0] == interior {
		offsets = header[12:]
	} else if header[0] != leaf {
		d.damaged = true
	}
	offsets, _ = d.cut(offsets, 2*int(binary.BigEndian.Uint16(header[3:])))
	for ; len(offsets) > 0 && !d.damaged; offsets = offsets[2:] {
		if _, cell := d.cut(page, int(binary.BigEndian.Uint16(offsets))); header[0] == interior {
			rows = d.rows(d.pointer(cell), rows)
		} else {
			rows = append(rows, d.row(cell))
		}
	}
	if header[0] == interior && !d.damaged {
		rows = d.rows(d.pointer(header[8:]), rows)
	}
	return rows
}

func (d *database) row(cell []byte) row {
	size, cell := d.varint(cell)
	id, cell := d.varint(cell)
	record := d.payload(cell, size)
	headerSize, _ := d.varint(record)
	types, body := d.cut(record, headerSize)
	r := row{id: uint64(id)}
	for _, types = d.varint(types); len(types) > 0; {
		var serial int
		var value []byte
		switch serial, types = d.varint(types); {
		case serial == 8 || serial == 9:
			value = []byte{byte(serial - 8)}
		case serial < 8:
			value, body = d.cut(body, []int{0, 1, 2, 3, 4, 6, 8, 8}[serial])
		default:
			value, body = d.cut(body, (serial-12)>>1)
		}
		r.columns = append(r.columns, value)
	}
	return r
}

// payload gathers a record, whose end may lie in a chain of further pages.
func (d *database) payload(cell []byte, size int) []byte {
	local := size
	if most, least := d.usable-35, (d.usable-12)*32/255-23; size > most {
		if local = least + (size-least)%(d.usable-4); local > most {
			local = least
		}
	}
	record, link := d.cut(cell, local)
	for len(record) < size && !d.damaged {
		link = d.page(d.pointer(link))
		record = append(record, link[4:min(len(link), 4+size-len(record))]...)
	}
	return record
}
