package trace

import (
	"fmt"
	"slices"
	"strconv"
)

const arcBlockBytes = "512"

// findARC reads the traces of Megiddo and Modha's "ARC". A row has the first
// block, the number of blocks, a column without meaning, and its own number or 0.
func findARC(s sample, o Options) (*layout, error) {
	t, start := headless(s)
	if len(t.header) != 4 || o.Format == "" && !looksLikeARC(s[start:].cells(t.split)) {
		return nil, nil
	}
	return &layout{
		what: "an ARC trace, whose rows each ask for the run of blocks in columns 1 and 2", titles: start,
		columns: []string{"key", "blocks", "block.size"}, blocks: arcBlocks,
		split: func(text string) ([]string, error) {
			row, err := t.split(text)
			if err != nil {
				return nil, err
			}
			return append(row[:2], arcBlockBytes), nil
		},
	}, nil
}

func looksLikeARC(rows [][]string) bool {
	numbered, zeros, single := true, true, true
	for i, row := range rows {
		if _, _, err := arcBlocks(row); err != nil || slices.ContainsFunc(row, func(cell string) bool { return !isDigits(cell) }) {
			return false
		}
		numbered, zeros, single = numbered && row[3] == strconv.Itoa(i), zeros && row[2] == "0", single && row[1] == "1"
	}
	// A first column that rises may be a time, and the second then a key.
	blocks := single || !rises(rows, 0)
	return len(rows) > 0 && (numbered && (zeros || blocks) || zeros && blocks && rises(rows, 3))
}

func arcBlocks(cells []string) (first, count uint64, err error) {
	first, errFirst := strconv.ParseUint(cells[0], 10, 63)
	count, errCount := strconv.ParseUint(cells[1], 10, 63)
	if errFirst != nil || errCount != nil || count > maxRun {
		return 0, 0, fmt.Errorf("want a first block and a number of blocks up to %d, not %.30q and %.30q", maxRun, cells[0], cells[1])
	}
	return first, count, nil
}
