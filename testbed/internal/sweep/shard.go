package sweep

import (
	"fmt"
	"strconv"
	"strings"
)

// A Shard is one of Count equal parts of a sweep. The zero Shard is the whole.
type Shard struct{ Index, Count int }

// ParseShard reads I/N, or "" for the whole. Shard 0 is shard N, so that job
// arrays may count from 0 or from 1.
func ParseShard(text string) (Shard, error) {
	if text == "" {
		return Shard{}, nil
	}
	part, whole, _ := strings.Cut(text, "/")
	index, indexErr := strconv.Atoi(strings.TrimSpace(part))
	count, countErr := strconv.Atoi(strings.TrimSpace(whole))
	if indexErr != nil || countErr != nil || count < 1 || index < 0 || index > count {
		return Shard{}, fmt.Errorf("%q is not a shard; write I/N with I from 1 to N, like 2/8", text)
	}
	if index == 0 {
		index = count
	}
	return Shard{index, count}, nil
}

// Suffix tells the names of the shard's files from those of the others.
func (s Shard) Suffix() string {
	if s.Count == 0 {
		return ""
	}
	return fmt.Sprintf("-%d-of-%d", s.Index, s.Count)
}

// Trials returns the shard's share of that many trials.
func (s Shard) Trials(total int) []int {
	var mine []int
	for n := range total {
		if s.Count == 0 || n%s.Count == s.Index-1 {
			mine = append(mine, n)
		}
	}
	return mine
}
