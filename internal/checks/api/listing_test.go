package api

import (
	"fmt"
	"go/types"
	"iter"
	"slices"
	"strings"
)

// listing has a line for each thing that a program can depend on. The names of
// parameters and the order of fields are not among those.
type listing struct {
	lines []string
	// hidden holds the libraries' types that are unexported, or of an internal package.
	hidden []string
	pkg    *types.Package
}

func describe(packages []*types.Package) *listing {
	l := &listing{}
	for _, l.pkg = range packages {
		for _, name := range l.pkg.Scope().Names() {
			if o := l.pkg.Scope().Lookup(name); o.Exported() {
				l.object(o)
			}
		}
	}
	return l
}

func (l *listing) add(name string, parts ...string) {
	parts = slices.DeleteFunc(parts, func(part string) bool { return part == "" })
	l.lines = append(l.lines, fmt.Sprintf("%s.%s: %s", l.pkg.Path(), name, strings.Join(parts, " ")))
}

func (l *listing) object(o types.Object) {
	switch o := o.(type) {
	case *types.Const:
		l.add(o.Name(), "const", l.spell(o.Type()), "=", o.Val().ExactString())
	case *types.Var:
		l.add(o.Name(), "var", l.spell(o.Type()))
	case *types.Func:
		l.add(o.Name(), "func"+l.signature(o.Signature()))
	case *types.TypeName:
		l.definition(o)
		l.methods(o)
	}
}

// stablePath leaves out the folders between internal/ and a package. No outside
// program can see them, so moving such a package breaks no promise.
func stablePath(p *types.Package) string {
	owner, _, internal := strings.Cut(p.Path(), "/internal/")
	if !internal {
		return p.Path()
	}
	return owner + "/internal/" + p.Name()
}

func (l *listing) definition(o *types.TypeName) {
	kind := "type"
	if o.IsAlias() {
		// Programs may mix the aliases of one type, so the target is part of the promise.
		kind = "alias of " + types.TypeString(types.Unalias(o.Type()), stablePath) + ","
	} else if named, ok := o.Type().(*types.Named); ok {
		kind += l.typeParameters(named.TypeParams())
	}
	s, isStruct := o.Type().Underlying().(*types.Struct)
	if !isStruct {
		// An interface is one line, since a new method breaks those who implement it.
		l.add(o.Name(), kind, l.spell(o.Type().Underlying()))
		return
	}
	l.add(o.Name(), kind, "struct")
	open := true
	for i := range s.NumFields() {
		f := s.Field(i)
		role := "field"
		if f.Embedded() {
			role = "embedded"
		}
		open = open && f.Exported()
		if f.Exported() {
			l.add(o.Name()+"."+f.Name(), role, l.spell(f.Type()), s.Tag(i))
		} else if f.Embedded() {
			l.promoted(o.Name(), f.Type())
		}
	}
	// A struct with hidden fields is held by pointer, unless it has methods by value.
	if (open || types.NewMethodSet(o.Type()).Len() > 0) && types.Comparable(o.Type()) {
		l.add(o.Name(), "comparable")
	}
}

// promoted lists the exported fields that are promoted from an unexported embedded one.
func (l *listing) promoted(owner string, t types.Type) {
	if p, ok := t.(*types.Pointer); ok {
		t = p.Elem()
	}
	if s, ok := t.Underlying().(*types.Struct); ok {
		for f := range s.Fields() {
			if f.Exported() {
				l.add(owner+"."+f.Name(), "field", l.spell(f.Type()))
			} else if f.Embedded() {
				l.promoted(owner, f.Type())
			}
		}
	}
}

func (l *listing) methods(o *types.TypeName) {
	byValue := types.NewMethodSet(o.Type())
	for m := range types.NewMethodSet(types.NewPointer(o.Type())).Methods() {
		role := "method"
		if byValue.Lookup(m.Obj().Pkg(), m.Obj().Name()) == nil {
			role = "pointer method"
		}
		if s, ok := m.Type().(*types.Signature); ok && m.Obj().Exported() {
			l.add(o.Name()+"."+m.Obj().Name(), role+l.signature(s))
		}
	}
}

func (l *listing) spell(t types.Type) string {
	switch t := t.(type) {
	case *types.Alias:
		return l.name(t.Obj(), t.TypeArgs())
	case *types.Named:
		return l.name(t.Obj(), t.TypeArgs())
	case *types.Pointer:
		return "*" + l.spell(t.Elem())
	case *types.Slice:
		return "[]" + l.spell(t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), l.spell(t.Elem()))
	case *types.Map:
		return "map[" + l.spell(t.Key()) + "]" + l.spell(t.Elem())
	case *types.Chan:
		return [...]string{types.SendRecv: "chan ", types.SendOnly: "chan<- ", types.RecvOnly: "<-chan "}[t.Dir()] + l.spell(t.Elem())
	case *types.Signature:
		return "func" + l.signature(t)
	case *types.Struct:
		return "struct{" + join(t.Fields(), func(f *types.Var) string { return f.Name() + " " + l.spell(f.Type()) }) + "}"
	case *types.Interface:
		if t.IsMethodSet() {
			return "interface{" + join(t.Methods(), func(m *types.Func) string { return m.Name() + l.signature(m.Signature()) }) + "}"
		}
	}
	return t.String()
}

func (l *listing) name(o *types.TypeName, arguments *types.TypeList) string {
	name := o.Name()
	if o.Pkg() != nil && o.Pkg() != l.pkg {
		name = o.Pkg().Path() + "." + name
	}
	if o.Pkg() != nil && (!o.Exported() || isInternal(o.Pkg().Path())) {
		l.hidden = append(l.hidden, name+" in "+l.pkg.Path())
	}
	if arguments.Len() > 0 {
		name += "[" + join(arguments.Types(), l.spell) + "]"
	}
	return name
}

func (l *listing) signature(s *types.Signature) string {
	text := l.typeParameters(s.TypeParams()) + "(" + join(s.Params().Variables(), func(v *types.Var) string {
		if s.Variadic() && v == s.Params().At(s.Params().Len()-1) {
			return "..." + strings.TrimPrefix(l.spell(v.Type()), "[]")
		}
		return l.spell(v.Type())
	}) + ")"
	results := join(s.Results().Variables(), func(v *types.Var) string { return l.spell(v.Type()) })
	if s.Results().Len() > 1 {
		results = "(" + results + ")"
	}
	return strings.TrimSpace(text + " " + results)
}

func (l *listing) typeParameters(list *types.TypeParamList) string {
	if list.Len() == 0 {
		return ""
	}
	return "[" + join(list.TypeParams(), func(p *types.TypeParam) string { return p.String() + " " + l.spell(p.Constraint()) }) + "]"
}

func join[T any](items iter.Seq[T], spell func(T) string) string {
	var parts []string
	for item := range items {
		parts = append(parts, spell(item))
	}
	return strings.Join(parts, ", ")
}
