package topology

import (
	"fmt"
	"regexp"
)

// caida is CAIDA's AS relationships: "provider|customer|-1" and "peer|peer|0",
// in serial-2 with the source of the inference after it. Older files also have
// 1 for a customer before its provider, and 2 for siblings.
var caida = format{name: "CAIDA's AS relationships", first: caidaRow, damaged: regexp.MustCompile(`^\d+ ?\|`), read: readCAIDA}

var caidaRow = regexp.MustCompile(`^([\d.]+) ?\| ?([\d.]+) ?\| ?(?:-1|0|1|2)(?: ?\|.*)?$`)

func readCAIDA(f *file) error {
	d := document{implicit: true}
	err := f.eachRow(func(r row) error {
		m := caidaRow.FindStringSubmatch(r.text)
		if m == nil {
			return fmt.Errorf("want two AS numbers and their relationship, such as 1|2|-1, not %.60q", r.text)
		}
		d.edges = append(d.edges, item{line: r.line, source: m[1], target: m[2]})
		return nil
	})
	if err != nil {
		return err
	}
	f.notef("Routes take the fewest links, whatever the relationships.")
	return f.assemble(d)
}
