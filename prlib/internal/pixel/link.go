package pixel

// A Link is embedded in a public loss to let this module's packages reach its
// kernels. It adds nothing to the loss's exported methods.
type Link struct {
	owner any
	loss  *Loss
}

// NewLink returns the link from owner to its kernels.
func NewLink(owner any, loss *Loss) Link { return Link{owner, loss} }

func (l Link) link() Link { return l }

// Of returns the kernels of a loss, or nil if it has none. A user's type that
// embeds one of ours may override its methods, and so has none.
func Of(loss any) *Loss {
	if linked, ok := loss.(interface{ link() Link }); ok && linked.link().owner == loss {
		return linked.link().loss
	}
	return nil
}
