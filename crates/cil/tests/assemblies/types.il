// Each error is expected at the instruction on its line, or for a type on the line of its name.
.assembly extern mscorlib {}
.assembly Types {}

.class public interface abstract Sink`1<T> {
  .method public abstract virtual newslot instance void Put(!T) {  }
}

.class public interface abstract Pipe implements class Sink`1<string> {
}

.class public sealed Last extends [mscorlib]System.Object {
}

.class public abstract Base extends [mscorlib]System.Object implements Pipe {
  .method public abstract virtual newslot instance void Run() {  }
  .method public final virtual newslot instance void Fixed() { ret }
  .method public virtual newslot instance void Open() { ret }
  .method public instance void Plain() { ret }
}

.class public Complete extends Base {
  .method public virtual instance void Run() { ret }
  .method private final virtual newslot instance void Other(string) { .override method instance void class Sink`1<string>::Put(!0) ret }
}

.class public Heir extends Complete implements Pipe {
}

.class public LacksInherited extends Base {  // error: InterfaceMethodNotImplemented
  .method public virtual instance void Run() { ret }
}

.class public WrongInstance extends [mscorlib]System.Object implements class Sink`1<int32> {  // error: InterfaceMethodNotImplemented
  .method public virtual newslot instance void Put(string) { ret }
}

.class public NotVirtual extends [mscorlib]System.Object implements Pipe {  // error: InterfaceMethodNotImplemented
  .method public instance void Put(string) { ret }
}

.class public Hides extends Base {  // error: ClassMethodNotImplemented
  .method public virtual newslot instance void Run() { ret }
  .method public virtual newslot instance void Put(string) { ret }
}

.class public OverridesFinal extends Complete {  // error: BadOverride
  .method public virtual instance void Fixed() { ret }
}

.class public Narrows extends Complete {  // error: BadOverride
  .method family virtual instance void Open() { ret }
}

.class public OverridesPlain extends Complete {  // error: BadOverride
  .method public virtual newslot instance void Other() { .override Base::Plain ret }
}

.class public Stranger extends [mscorlib]System.Object {  // error: BadOverride
  .method public virtual newslot instance void Other() { .override Base::Open ret }
}

.class public BelowSealed extends Last {  // error: BadSupertype
}

.class public ImplementsClass extends [mscorlib]System.Object implements Last {  // error: BadSupertype
}

.class public Picky`1<valuetype T> extends [mscorlib]System.Object {
}

.class public IllFormed extends class Picky`1<string> {  // error: BadSupertype
}
