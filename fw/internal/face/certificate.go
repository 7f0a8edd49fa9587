package face

import (
	"crypto/tls"
	"os"
	"sync"
	"time"
)

// A Certificate is a TLS certificate and its key, read anew when their files change.
type Certificate struct {
	certFile, keyFile string

	mu       sync.Mutex
	current  *tls.Certificate
	modified [2]time.Time
}

// LoadCertificate reads a certificate chain and its private key, both in PEM.
func LoadCertificate(certFile, keyFile string) (*Certificate, error) {
	c := &Certificate{certFile: certFile, keyFile: keyFile}
	_, err := c.get(nil)
	return c, err
}

// get keeps the old pair while the files do not make one, as in the middle of a renewal.
func (c *Certificate) get(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if modified := [2]time.Time{modTime(c.certFile), modTime(c.keyFile)}; c.current == nil || modified != c.modified {
		pair, err := tls.LoadX509KeyPair(c.certFile, c.keyFile)
		if err == nil {
			c.current, c.modified = &pair, modified
		} else if c.current == nil {
			return nil, err
		}
	}
	return c.current, nil
}

func modTime(file string) time.Time {
	if info, err := os.Stat(file); err == nil {
		return info.ModTime()
	}
	return time.Time{}
}
