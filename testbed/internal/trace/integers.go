package trace

import (
	"fmt"
	"slices"
)

// Bare keys are what cache2k and LIRS2 publish, of 32 bits, and Scarab and
// Corda, of 64. They are read as big-endian; the other order only renames them.
var (
	int32Keys = bareKeys(4)
	int64Keys = bareKeys(8)
)

func bareKeys(width int) binaryFormat {
	return binaryFormat{
		name: fmt.Sprint("int", 8*width), what: fmt.Sprintf("binary keys of %d bits", 8*width), length: width,
		recognise: func(head []byte) bool { return keyWidth(head) == width },
		decode:    func(record []byte) (binaryRow, bool) { return binaryRow{key: bigEndian(record)}, true },
	}
}

func bigEndian(word []byte) (n uint64) {
	for _, b := range word {
		n = n<<8 | uint64(b)
	}
	return n
}

// keyWidth returns the least width of words that repeat as keys do, or 0.
func keyWidth(head []byte) int {
	for _, width := range []int{2, 4, 8} {
		if repeatsFreely(head, width) {
			return width
		}
	}
	return 0
}

// repeatsFreely tells keys from the fields of a record and the halves of a wider
// key: a key comes again after any distance, and those after a multiple of their period.
func repeatsFreely(head []byte, width int) bool {
	const minRepeats, maxPeriod = 16, 64
	var inPhase [maxPeriod + 1]int
	last, index, repeats, zeros := map[uint64]int{}, 0, 0, 0
	for word := range slices.Chunk(head, width) {
		index++
		key := bigEndian(word)
		if key == 0 { // padding, and the top of small numbers
			zeros++
			continue
		}
		if before, seen := last[key]; seen {
			repeats++
			for period := 2; period <= maxPeriod; period++ {
				if (index-before)%period == 0 {
					inPhase[period]++
				}
			}
		}
		last[key] = index
	}
	for period := 2; period <= maxPeriod; period++ {
		// Chance puts one repeat in each period in phase. Refuse from a third of the way to all.
		if 3*period*inPhase[period] > (period+2)*repeats {
			return false
		}
	}
	return repeats >= minRepeats && zeros < index/3
}
