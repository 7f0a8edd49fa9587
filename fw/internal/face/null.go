package face

import "github.com/ndnd-cached/ndnd-cached/internal/core"

// nullID is the face to which routes send what is to vanish, as in NFD.
const nullID core.FaceID = 255

// AddNullFaces adds that face, and the one that Data from the cache reports as its origin.
// They are local, so that they take any name.
func (t *Table) AddNullFaces() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	for id, uri := range map[core.FaceID]string{core.ContentStoreFace: "contentstore://", nullID: "null://"} {
		f := &face{uri: uri, localURI: uri, persistency: Permanent}
		f.ID, f.Local = id, true
		if _, err := t.addLocked(f, discard{}, Options{CongestionMarking: new(false)}); err != nil {
			return err
		}
	}
	return nil
}

type discard struct{}

func (discard) Transmit(int, core.Time, []byte, []int) (dropped int) { return 0 }
