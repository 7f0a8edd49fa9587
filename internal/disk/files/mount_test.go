package files

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func FuzzPlanned(f *testing.F) {
	f.Add("/dev/sda1 / ext4 defaults 0 1\n")
	f.Fuzz(func(t *testing.T, table string) {
		for _, point := range mountPointsIn(table) {
			if !filepath.IsAbs(point) {
				t.Errorf("%q is no mount point", point)
			}
		}
	})
}

func TestPlannedListsTheDisksOfAMountTable(t *testing.T) {
	table := filepath.Join(t.TempDir(), "fstab")
	err := os.WriteFile(table, []byte(`# /dev/sda1 /old ext4 defaults
UUID=1 /mnt/fast\040disk/	ext4 nofail,noatime 0 2
/swap none swap sw
/srv /mnt/bound none ro,bind
`), 0o600)
	if got := Planned(table); err != nil || !slices.Equal(got, []string{"/mnt/fast disk"}) {
		t.Errorf("got %q, %v", got, err)
	}
}
