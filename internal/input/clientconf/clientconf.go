// Package clientconf reads the settings that stock NDN applications share.
package clientconf

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/input/textfile"
)

// Get returns a setting such as "transport" or "pib", or "". As in ndn-cxx, it comes
// from the variable NDN_CLIENT_KEY, or else from the first client.conf that exists.
func Get(key string) string {
	if value := os.Getenv("NDN_CLIENT_" + strings.ToUpper(key)); value != "" {
		return value
	}
	home, _ := os.UserHomeDir()
	for _, dir := range []string{filepath.Join("/", home, ".ndn"), "/usr/local/etc/ndn", "/etc/ndn"} {
		text, err := textfile.ReadFile(filepath.Join(dir, "client.conf"))
		if err != nil {
			continue
		}
		for line := range strings.Lines(string(text)) {
			if name, value, _ := strings.Cut(line, "="); strings.TrimSpace(name) == key {
				return strings.TrimSpace(value)
			}
		}
		break
	}
	return ""
}
