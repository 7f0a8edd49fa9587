package config

import "path/filepath"

// anchor takes the relative paths of keys and disks to start at dir, which is that of their file.
func (d *Daemon) anchor(dir string) {
	d.Management.anchor(dir)
	for i := range d.Disk.Dirs {
		anchor(dir, &d.Disk.Dirs[i])
	}
	anchor(dir, &d.Listen.TLSCert)
	anchor(dir, &d.Listen.TLSKey)
	anchor(dir, &d.Resolution.Key)
	anchor(dir, &d.Resolution.SummaryKey)
	for i := range d.Resolution.Nodes {
		d.Resolution.Nodes[i].anchor(dir)
	}
}

func (m *Management) anchor(dir string) {
	for i := range m.Keys {
		anchor(dir, &m.Keys[i].File)
	}
	for i := range m.RemoteKeys {
		anchor(dir, &m.RemoteKeys[i])
	}
	for _, rules := range []*string{&m.LocalRules, &m.RemoteRules, &m.AnnouncementRules} {
		anchorRules(dir, rules)
	}
	anchor(dir, &m.Propagate.Keychain)
	for i := range m.Propagate.Keys {
		anchor(dir, &m.Propagate.Keys[i].File)
		anchor(dir, &m.Propagate.Keys[i].Certificate)
	}
}

func (r *Resolver) anchor(dir string) {
	anchor(dir, &r.Key)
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
