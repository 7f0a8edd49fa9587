package config

import "github.com/ndnd-cached/ndnd-cached/internal/tomlfile"

// Disk sets up the persistent tier, which is off without a directory.
type Disk struct {
	Dirs []string      `toml:"dirs"`
	Size tomlfile.Size `toml:"size"`
}

func defaultDisk() Disk { return Disk{Size: 2e9} }

func (d *Disk) check(*checker) {}
