package main

import (
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheArchitectureNamesEveryPackageAndNoOther(t *testing.T) {
	quoted := regexp.MustCompile("`([^`]+)`")
	var named []string
	inSection := false
	for _, l := range readPage(t, "docs/architecture.md").prose {
		if strings.HasPrefix(l.text, "## ") {
			inSection = l.text == "## Packages"
		}
		if cells := strings.Split(l.text, "|"); inSection && len(cells) > 1 {
			for _, match := range quoted.FindAllStringSubmatch(cells[1], -1) {
				named = append(named, match[1])
			}
		}
	}
	folders := packageFolders(t)
	assert.Empty(t, without(folders, named), "add these packages to the tables of docs/architecture.md")
	assert.Empty(t, without(named, folders), "docs/architecture.md names these, which are not packages")
}

func without(all, unwanted []string) []string {
	return slices.DeleteFunc(slices.Clone(all), func(name string) bool { return slices.Contains(unwanted, name) })
}

// packageFolders lists the folders of the checkout that the go command takes for packages.
func packageFolders(t *testing.T) []string {
	t.Helper()
	var folders []string
	err := filepath.WalkDir(checkout, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		name := entry.Name()
		ignored := name == "testdata" || name == "node_modules" || strings.HasPrefix(name, ".")
		if entry.IsDir() && ignored && path != checkout {
			return fs.SkipDir
		}
		if filepath.Ext(name) != ".go" {
			return nil
		}
		folder, err := filepath.Rel(checkout, filepath.Dir(path))
		if !slices.Contains(folders, folder) {
			folders = append(folders, folder)
		}
		return err
	})
	require.NoError(t, err)
	return folders
}
