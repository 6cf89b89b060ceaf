package config

import (
	"os"
	"path/filepath"
	"strings"
	"unicode"

	"golang.org/x/sys/unix"

	"rdrn/internal/base/textfile"
)

// secretPath is Path for a file of secrets. Under systemd the daemon may not be able
// to read that file, and is given a copy as a credential. The credential's name is the
// file's path from the configuration's folder, with underscores for the slashes.
func (c *Checker) secretPath(name string) string {
	path := c.Path(name)
	credentials := os.Getenv("CREDENTIALS_DIRECTORY")
	if path == "" || credentials == "" || unix.Access(path, unix.R_OK) == nil {
		return path
	}
	folder, _ := filepath.Abs(c.Path("."))
	file, _ := filepath.Abs(path)
	within, err := filepath.Rel(folder, file)
	if err != nil {
		return path
	}
	credential := filepath.Join(credentials, strings.ReplaceAll(within, "/", "_"))
	if _, err := os.Stat(credential); err != nil {
		return path
	}
	return credential
}

// password reads a password from the first line of a file, if a file is named. It returns false if it has noted a problem.
func (c *Checker) password(key string, text *string, file string) bool {
	if file == "" {
		return true
	}
	if *text != "" {
		c.Fail(key+"_file", "remove one of them", "contradicts the password beside it")
		return false
	}
	var err error
	*text, err = readPassword(c.secretPath(file))
	if err != nil {
		c.Fail(key+"_file", "", "%v", err)
	}
	return err == nil
}

// readPassword returns the first line of a file. It refuses a password that has
// characters which cannot be seen, because the user would then give the manager a
// different one. No error quotes any of the password.
func readPassword(path string) (string, error) {
	const maxBytes = 4096
	data, err := textfile.Read(path, maxBytes)
	if err != nil {
		return "", err
	}
	line, _, _ := strings.Cut(string(data), "\n")
	if err := textfile.RequireUTF8(path, []byte(line)); err != nil {
		return "", err
	}
	switch {
	case line != strings.TrimSpace(line):
		return "", &textfile.Error{File: path, Line: 1, Problem: "the password begins or ends with a space", Remedy: "remove the space"}
	case strings.ContainsFunc(line, func(r rune) bool { return !unicode.IsPrint(r) }):
		return "", &textfile.Error{File: path, Line: 1, Problem: "the password has an invisible character, such as a no-break space", Remedy: "type the line again"}
	}
	return line, nil
}
