package config

import "path/filepath"

// anchor takes the relative paths of keys and disks to start at dir, which is that of their file.
func (d *Daemon) anchor(dir string) {
	for i := range d.Management.Keys {
		anchor(dir, &d.Management.Keys[i].File)
	}
	for i := range d.Disk.Dirs {
		anchor(dir, &d.Disk.Dirs[i])
	}
	anchor(dir, &d.Listen.TLSCert)
	anchor(dir, &d.Listen.TLSKey)
	anchor(dir, &d.Resolution.Key)
	for i := range d.Resolution.Nodes {
		d.Resolution.Nodes[i].anchor(dir)
	}
}

func (r *Resolver) anchor(dir string) {
	for _, files := range []map[string]string{r.Routers, r.Publishers} {
		for name, path := range files {
			anchor(dir, &path)
			files[name] = path
		}
	}
}

func anchor(dir string, path *string) {
	if *path != "" && !filepath.IsAbs(*path) {
		*path = filepath.Join(dir, *path)
	}
}
