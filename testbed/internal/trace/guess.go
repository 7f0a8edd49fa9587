package trace

import (
	"fmt"
	"slices"
	"strings"
)

// minEvidence is how many rows it takes to tell what a column holds.
const minEvidence = 20

// guessKey goes by the names of the columns, and doubts those whose cells do not behave as keys do.
func (ch chooser) guessKey() ([]int, error) {
	cause := "no column is named url, key, object or the like"
	for _, name := range keyNames {
		found := ch.named(name)
		if slices.Contains(vagueNames, name) && len(found) > 0 {
			label := ch.label(found[0])
			if found = slices.DeleteFunc(found, func(i int) bool { return ch.constant(i) || ch.serial(i) }); len(found) == 0 {
				cause = label + " is the same in all of the first rows or in none, so it may not be the key"
			}
		}
		if len(found) == 0 {
			continue
		}
		switch {
		case len(found) > 1:
			cause = fmt.Sprintf("two columns are named %s: %s and %s", name, ch.label(found[0]), ch.label(found[1]))
		case ch.rare(found[0]):
			cause = "few of the first rows have " + ch.label(found[0]) + ", so it may not be the key"
		default:
			return found, nil
		}
		break
	}
	return nil, fmt.Errorf("%s; set --column to the name or number of the keys (the columns: %.300s)", cause, strings.Join(ch.columns, ", "))
}

// rival returns a column that is named like a key or a part of one, and would give other objects; or -1.
func (ch chooser) rival(c columns) int {
	keys := ch.distinct(c.keyOf)
	for _, i := range ch.candidates(slices.Concat(keyNames, partNames)) {
		own, joined := ch.values(i), ch.distinct(func(row []string) string { return c.keyOf(row) + "\x00" + row[i] })
		if i != c.key[0] && own > 1 && own < len(ch.rows) && !ch.rare(i) && joined > keys {
			return i
		}
	}
	return -1
}

func (ch chooser) distinct(of func(row []string) string) int {
	seen := map[string]bool{}
	for _, row := range ch.rows {
		seen[of(row)] = true
	}
	return len(seen)
}

func (ch chooser) values(column int) int {
	return ch.distinct(func(row []string) string { return row[column] })
}

func (ch chooser) constant(column int) bool {
	return len(ch.rows) >= minEvidence && ch.values(column) == 1
}

// serial reports whether a column never repeats a cell while another might be the key.
func (ch chooser) serial(column int) bool {
	others := len(ch.columns) - 1 - len(ch.candidates(slices.Concat(timeNames, sizeNames, clientNames, methodNames)))
	return len(ch.rows) >= minEvidence && ch.values(column) == len(ch.rows) && others > 0
}

// rare reports whether under a tenth of the rows fill a column, as those do that say that a server has started.
func (ch chooser) rare(column int) bool {
	filled := 0
	for _, row := range ch.rows {
		if row[column] != "" {
			filled++
		}
	}
	return len(ch.rows) >= minEvidence && 10*filled < len(ch.rows)
}
