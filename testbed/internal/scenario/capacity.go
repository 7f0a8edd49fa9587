package scenario

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"sync"

	"github.com/dustin/go-humanize"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/workload"
)

// An Amount is a capacity as it was written: packets, a share of the catalogue
// such as "1%", or bytes of content such as "1GB".
type Amount string

// UnmarshalText implements encoding.TextUnmarshaler.
func (a *Amount) UnmarshalText(text []byte) error {
	*a = Amount(strings.TrimSpace(string(text)))
	_, _, err := a.parse()
	return err
}

// The units of an [Amount].
const (
	inPackets = iota
	inPercent
	inBytes
)

func (a Amount) parse() (n float64, unit int, err error) {
	text := string(a)
	if digits, ok := strings.CutSuffix(text, "%"); ok {
		if err := parse(&n, digits); err != nil || !(n >= 0 && n <= 100) {
			return 0, 0, fmt.Errorf("want a share from 0%% to 100%%, not %q", text)
		}
		return n, inPercent, nil
	}
	if strings.HasSuffix(strings.ToUpper(text), "B") {
		var size tomlfile.Size
		err = size.Set(text)
		return float64(size), inBytes, err
	}
	var packets int
	if err = parse(&packets, text); err != nil {
		err = fmt.Errorf("%w; a capacity is packets, a share such as 1%%, or bytes such as 1GB", err)
	}
	return float64(packets), inPackets, err
}

// planCapacity turns each amount into packets.
func (e *Experiment) planCapacity() error {
	catalogue := sync.OnceValues(func() (workload.Catalogue, error) { return workload.Measure(e.Workload, uint64(e.FirstSeed)) })
	for _, amount := range e.Room.distinct() {
		n, unit, err := amount.parse()
		packets, basis := n, ""
		switch unit {
		case inPercent:
			packets, basis, err = shareInPackets(n, catalogue)
		case inBytes:
			packets, basis, err = e.bytesInPackets(n, catalogue)
		}
		switch {
		case err != nil:
			return tomlfile.KeyErrorf("capacity", "%s: %w", amount, err)
		case n > 0 && packets == 0:
			return tomlfile.KeyErrorf("capacity", "%s is less than one packet, %s", amount, basis)
		case unit != inPackets:
			e.Notes = append(e.Notes, fmt.Sprintf("The capacity %s is %.0f packets, %s.", amount, packets, basis))
		}
		e.Capacity = append(e.Capacity, int(min(packets, 1<<53)))
	}
	return eachBetween("capacity", e.Capacity, 0, config.MaxCapacity)
}

func shareInPackets(percent float64, catalogue func() (workload.Catalogue, error)) (float64, string, error) {
	c, err := catalogue()
	basis := fmt.Sprintf("of %d objects", c.Objects)
	if c.Bytes > 0 {
		basis += fmt.Sprintf(" in %.0f packets", c.Packets)
	}
	return math.Round(percent / 100 * c.Packets), basis, err
}

// bytesInPackets goes by the mean packet, since a cache counts packets and an object's last is short.
func (e *Experiment) bytesInPackets(bytes float64, catalogue func() (workload.Catalogue, error)) (float64, string, error) {
	each, basis := float64(e.Payload), "the payload; the objects have no sizes unless workload.sizes is set"
	if e.Workload.Preset != "" {
		each, basis = float64(e.Workload.SegmentSize()), "a segment"
	} else if e.Workload.Segmented() {
		c, err := catalogue()
		if err != nil {
			return 0, "", err
		}
		each, basis = c.Bytes/c.Packets, "the catalogue's mean"
	}
	if each == 0 {
		return 0, "", errors.New("packets without a payload take no bytes")
	}
	return math.Floor(bytes / each), fmt.Sprintf("at %s bytes each (%s)", humanize.FtoaWithDigits(each, 1), basis), nil
}
