package framing

import (
	"bytes"
	"io"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func readAll(source io.Reader) (frames [][]byte, err error) {
	r := NewReader(source)
	for err == nil && r.Fill() == nil {
		err = r.Frames(func(frame []byte) { frames = append(frames, bytes.Clone(frame)) })
	}
	return frames, err
}

func TestFramesUpToTheMaximumPassAndLargerOnesEndTheStream(t *testing.T) {
	largest := tlv.Append(nil, tlv.Data, make([]byte, ndn.MaxPacketSize-4))
	stream := slices.Concat(bytes.Repeat(largest, 100), tlv.AppendHeader(nil, tlv.Data, ndn.MaxPacketSize-3))
	if frames, err := readAll(bytes.NewReader(stream)); len(frames) != 100 || err == nil {
		t.Errorf("%d frames, then %v", len(frames), err)
	}
}

// FuzzStream checks that the frames depend only on the bytes, not on how reads cut them.
func FuzzStream(f *testing.F) {
	interest := (&ndn.Interest{Name: ndn.MustParseName("/a")}).Append(nil)
	f.Add(slices.Concat(interest, []byte{tlv.LpPacket, 0}, tlv.Append(nil, tlv.Data, make([]byte, 300)), interest[:3]))
	f.Add([]byte{5, 254, 0x7f, 0xff, 0xff, 0xff})
	f.Fuzz(func(t *testing.T, stream []byte) {
		whole, wholeErr := readAll(bytes.NewReader(stream))
		trickled, trickledErr := readAll(iotest.DataErrReader(iotest.OneByteReader(bytes.NewReader(stream))))
		if !slices.EqualFunc(whole, trickled, bytes.Equal) || (wholeErr == nil) != (trickledErr == nil) {
			t.Fatalf("%x (%v) at once, but %x (%v) a byte at a time", whole, wholeErr, trickled, trickledErr)
		}
		framed := bytes.Join(whole, nil)
		if !bytes.HasPrefix(stream, framed) || wholeErr == nil && len(stream)-len(framed) >= ndn.MaxPacketSize {
			t.Fatalf("frames %x do not account for the stream", whole)
		}
	})
}
