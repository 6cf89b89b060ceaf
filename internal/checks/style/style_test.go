// Package style checks the rules of plain reading that golangci-lint does not
// have. They hold for every Go file of the module, tests included.
package style

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const root = "../../.."

const (
	unrelatedHeader = "put the statement on its own line: a header may only declare what its condition tests"
	severalValues   = "assign one value to a line, unless the values are exchanged"
	bareAnd         = "put brackets around && where it meets ||"
)

func TestTheSourceReadsPlainly(t *testing.T) {
	files := 0
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		hidden := path != root && strings.HasPrefix(entry.Name(), ".")
		if entry.IsDir() && (hidden || entry.Name() == "node_modules") {
			return fs.SkipDir
		}
		if filepath.Ext(path) != ".go" {
			return nil
		}
		files++
		positions := token.NewFileSet()
		file, err := parser.ParseFile(positions, path, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		for _, f := range faultsOf(file) {
			t.Errorf("%s: %s", strings.TrimPrefix(positions.Position(f.at).String(), root+"/"), f.remedy)
		}
		return nil
	})
	require.NoError(t, err)
	assert.Positive(t, files)
}

func TestEachRuleFindsItsFaultAndNothingElse(t *testing.T) {
	for statement, want := range map[string][]string{
		"if shed(); all {}":                   {unrelatedHeader},
		"if s.n++; s.n > 1 {}":                {unrelatedHeader},
		"if n := count(); all {}":             {unrelatedHeader},
		"switch retell(); {}":                 {unrelatedHeader},
		"switch n := count(); {}":             {unrelatedHeader},
		"if err := f(); err != nil {}":        nil,
		"switch n := count(); n {}":           nil,
		"link, next = l, nil":                 {severalValues},
		"var a, b = 1, 2":                     {severalValues},
		"a, b = b, a":                         nil,
		"a, b = f()":                          nil,
		"for i, j := 0, 9; i < j; i++ {}":     nil,
		"x = a || b && c":                     {bareAnd},
		"x = a || (b && c)":                   nil,
		"if a, b := 1, 2; a > 0 && b || c {}": {severalValues, bareAnd},
	} {
		file, err := parser.ParseFile(token.NewFileSet(), "", fmt.Sprintf("package p; func f() { %s }", statement), 0)
		require.NoError(t, err, statement)
		var got []string
		for _, f := range faultsOf(file) {
			got = append(got, f.remedy)
		}
		assert.Equal(t, want, got, statement)
	}
}

// A fault is a place that breaks a rule.
type fault struct {
	at     token.Pos
	remedy string
}

func faultsOf(file *ast.File) []fault {
	var faults []fault
	check := func(ok bool, n ast.Node, remedy string) {
		if !ok {
			faults = append(faults, fault{n.Pos(), remedy})
		}
	}
	// The header of a loop has no room for a second line.
	inLoopHeader := map[ast.Stmt]bool{}
	ast.Inspect(file, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.IfStmt:
			check(servesCondition(n.Init, n.Cond), n, unrelatedHeader)
		case *ast.SwitchStmt:
			check(servesCondition(n.Init, n.Tag), n, unrelatedHeader)
		case *ast.TypeSwitchStmt:
			check(servesCondition(n.Init, n.Assign), n, unrelatedHeader)
		case *ast.ForStmt:
			inLoopHeader[n.Init] = true
			inLoopHeader[n.Post] = true
		case *ast.AssignStmt:
			check(len(n.Rhs) == 1 || inLoopHeader[n] || isExchange(n), n, severalValues)
		case *ast.ValueSpec:
			check(len(n.Values) <= 1, n, severalValues)
		case *ast.BinaryExpr:
			check(n.Op != token.LOR || (!isAnd(n.X) && !isAnd(n.Y)), n, bareAnd)
		}
		return true
	})
	return faults
}

// servesCondition reports whether a header's statement is absent, or declares
// a variable that the condition uses.
func servesCondition(header ast.Stmt, condition ast.Node) bool {
	if header == nil {
		return true
	}
	assignment, ok := header.(*ast.AssignStmt)
	if !ok || assignment.Tok != token.DEFINE || condition == nil {
		return false
	}
	return slices.ContainsFunc(assignment.Lhs, func(name ast.Expr) bool { return contains(condition, name) })
}

// isExchange reports whether each new value is made from another of the
// variables, as in a swap, so that separate lines would need a temporary.
func isExchange(a *ast.AssignStmt) bool {
	for i, value := range a.Rhs {
		others := slices.Delete(slices.Clone(a.Lhs), i, i+1)
		if !slices.ContainsFunc(others, func(other ast.Expr) bool { return contains(value, other) }) {
			return false
		}
	}
	return true
}

func contains(whole ast.Node, part ast.Expr) bool {
	for n := range ast.Preorder(whole) {
		if e, ok := n.(ast.Expr); ok && types.ExprString(e) == types.ExprString(part) {
			return true
		}
	}
	return false
}

func isAnd(e ast.Expr) bool {
	b, ok := e.(*ast.BinaryExpr)
	return ok && b.Op == token.LAND
}
