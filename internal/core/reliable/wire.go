package reliable

import (
	"encoding/binary"
	"iter"

	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
)

const (
	// fieldSize is that of an Ack or a TxSequence, and maxHeaderSize that of an LpPacket's or a Fragment's type and length.
	fieldSize     = 12
	sequenceSize  = 10
	maxHeaderSize = 4

	// FragmentOverhead is the most that a link adds to a frame that has a Sequence.
	FragmentOverhead = fieldSize + 2
	// Overhead is the most that it adds to any frame.
	Overhead = fieldSize + sequenceSize + 2*maxHeaderSize
)

// parts are a copy of a frame's fields, cut where Acks and the TxSequence belong.
type parts struct{ before, after, payload []byte }

// split takes a header from [ndn.Frame.AppendHeader].
func split(sequence uint64, header, payload []byte) parts {
	whole := make([]byte, 0, Overhead+len(header)+len(payload))
	var fields []byte
	if len(header) > 0 {
		_, skip, _, _ := tlv.Header(header)
		fields = header[skip:]
	}
	if len(fields) == 0 || fields[0] != tlv.Sequence {
		whole = appendField(whole, tlv.Sequence, sequence)
	}
	for len(fields) > 0 {
		typ, skip, length, _ := tlv.Header(fields)
		if typ == tlv.Fragment || typ > tlv.TxSequence {
			break
		}
		whole, fields = append(whole, fields[:skip+length]...), fields[skip+length:]
	}
	cut := len(whole)
	if whole = append(whole, fields...); len(header) == 0 {
		whole = tlv.AppendHeader(whole, tlv.Fragment, len(payload))
	}
	end := len(whole)
	whole = append(whole, payload...)
	return parts{whole[:cut], whole[cut:end], whole[end:]}
}

func (p parts) length(acks int) int {
	return len(p.before) + (acks+1)*fieldSize + len(p.after) + len(p.payload)
}

// size is at least that of the encoded frame.
func (p parts) size() int { return maxHeaderSize + p.length(0) }

func (p parts) appendHeader(dst []byte, acks []uint64, txSequence uint64) []byte {
	dst = append(tlv.AppendHeader(dst, tlv.LpPacket, p.length(len(acks))), p.before...)
	for _, ack := range acks {
		dst = appendField(dst, tlv.Ack, ack)
	}
	return append(appendField(dst, tlv.TxSequence, txSequence), p.after...)
}

// AppendAcks appends a frame that only acknowledges.
func AppendAcks(dst []byte, acks ...uint64) []byte {
	dst = tlv.AppendHeader(dst, tlv.LpPacket, len(acks)*fieldSize)
	for _, ack := range acks {
		dst = appendField(dst, tlv.Ack, ack)
	}
	return dst
}

// appendField writes all eight bytes, which is the only form that ndn-cxx reads.
func appendField(dst []byte, typ uint32, number uint64) []byte {
	return binary.BigEndian.AppendUint64(tlv.AppendHeader(dst, typ, 8), number)
}

// numbers yields a frame's Acks with true, and its TxSequence with false.
func numbers(wire []byte) iter.Seq2[uint64, bool] {
	return func(yield func(uint64, bool) bool) {
		outer, fields, _, _ := tlv.Next(wire)
		for outer == tlv.LpPacket && len(fields) > 0 {
			typ, value, rest, err := tlv.Next(fields)
			if err != nil {
				return
			}
			if fields = rest; typ != tlv.Ack && typ != tlv.TxSequence {
				continue
			}
			if number, err := tlv.Number(value); err == nil && !yield(number, typ == tlv.Ack) {
				return
			}
		}
	}
}
