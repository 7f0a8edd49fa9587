package trace

import (
	"fmt"

	"github.com/ndnd-cached/ndnd-cached/internal/input/textfile"
)

// A damagedRow is a line of a server's log that is no whole row. Long logs have
// a few, where the server stopped or the file was rotated.
type damagedRow struct{ error }

const (
	// A log may have one damaged row for each rowsPerDamage whole ones.
	rowsPerDamage = 1000
	// damageGrace is how many more whole rows are presumed before the end is known.
	damageGrace = 100 * rowsPerDamage
)

// damage counts the damaged rows, and remembers the first.
type damage struct {
	rows, line int
	cause      error
}

func (d *damage) add(line int, cause error) {
	if d.rows++; d.rows == 1 {
		d.line, d.cause = line, cause
	}
}

// check refuses a log that is too damaged for so many whole rows.
func (d damage) check(path string, whole int) error {
	if d.rows*rowsPerDamage <= whole {
		return nil
	}
	return textfile.ErrorAt(path, d.line, fmt.Errorf("%w; over one row in %d is damaged", d.cause, rowsPerDamage))
}

func (d damage) remarks() []string {
	if d.rows == 0 {
		return nil
	}
	return []string{fmt.Sprintf("Damaged rows passed over: %d, the first in line %d.", d.rows, d.line)}
}
