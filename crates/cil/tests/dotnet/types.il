// Types that .NET does not load, and their twins that it does. `main.rs` says how the names are read.
.assembly extern mscorlib {}
.assembly extern System.Runtime {}
.assembly extern Library {}
.assembly Listing {}

// Bases and flags.
.class BadSupertype_Array extends [mscorlib]System.Array {}
.class BadSupertype_Delegate extends [mscorlib]System.Delegate {}
.class BadSupertype_Constraint extends class [mscorlib]System.WeakReference`1<int32> {}
.class BadSupertype_Expansive<T> implements class [Library]IGives`1<class BadSupertype_Expansive<!0[]>> {}
.class abstract Fine_Recursive<T> implements class [Library]IGives`1<class Fine_Recursive<!0>> {}
.class TokenResolve_OpenBase extends [mscorlib]System.Collections.Generic.List`1 {}
.class TokenResolve_Scope extends class [mscorlib]System.Collections.Generic.List`1<!0> {}
.class MissingType_Base extends [Library]Dog {}
.class abstract TypeAccess_Argument implements class [Library]IGives`1<valuetype [Library]Secret> {}
.class BadType_OpenDelegate extends [mscorlib]System.MulticastDelegate {
  .method public specialname rtspecialname instance void .ctor(object, native int) runtime {}
  .method public virtual void Invoke() runtime {}
}
.class import sequential BadType_ImportedLayout_Runs {}

// Type parameters.
.class BadTypeParameter_Circle<(!1) A, (!2) B, (!0) C> {}
.class BadTypeParameter_VariantClass<+T> {}
.class interface abstract BadTypeParameter_Result<-T> { .method public abstract virtual !0 Get() {} }
.class interface abstract BadTypeParameter_ByRef<+T> { .method public abstract virtual !0& Get() {} }
.class interface abstract BadTypeParameter_Bound<+T> { .method public abstract virtual void Put<(!0) U>() {} }
.class interface abstract BadTypeParameter_Super<-T> implements class [Library]IGives`1<!0> {}
.class interface abstract Fine_Variance<+T> {
  .method public abstract virtual void Each(class [mscorlib]System.Action`1<!0>) {}
  .method static void Put(!0) { ret }
}
.class BadTypeParameter_Method { .method static void M<(!!1) A, (!!0) B>() { ret } }
.class Fine_Factory<([Library]IMade) T> {}
.class BadSupertype_NoStaticBody extends class Fine_Factory<class [Library]IMade> {}
.class abstract Fine_Two<T> implements class [Library]IGives`1<!0>, class [Library]IGives`1<int64> {}
.class abstract BadSupertype_Merged extends class Fine_Two<int64> {}
.class Fine_Below<T, (!0) U> {}
.class BadSupertype_Nullable extends class Fine_Below<valuetype [mscorlib]System.Nullable`1<int32>, int32> {}
.class Fine_Values<valuetype T> {}
.class Fine_BelowValue<valuetype T, (!0) U> extends class Fine_Values<!1> {}

// Fields.
.class BadField_Pointer { .field int32& place }
.class BadField_Typed { .field typedref place }
.class sealed BadField_StaticSpan extends [mscorlib]System.ValueType { .custom instance void [System.Runtime]System.Runtime.CompilerServices.IsByRefLikeAttribute::.ctor() = (01 00 00 00)
  .field static valuetype [System.Runtime]System.Span`1<int32> items
}
.class sealed Fine_RefStruct extends [mscorlib]System.ValueType { .custom instance void [System.Runtime]System.Runtime.CompilerServices.IsByRefLikeAttribute::.ctor() = (01 00 00 00)
  .field valuetype [System.Runtime]System.Span`1<int32> items
  .field int32& place
}
.class BadField_Void { .field void nothing }
.class BadField_Constant { .field static literal initonly int32 one = int32(1) }
.class sealed BadField_EmptyEnum extends [mscorlib]System.Enum {}
.class sealed BadField_TextEnum extends [mscorlib]System.Enum { .field string value__ }
.class sealed Fine_Enum extends [mscorlib]System.Enum { .field char value__ }
.data Word = int64(1)
.class BadField_Data { .field static string text at Word }
.class BadSignature_Field { .field valuetype [mscorlib]System.Nullable`1<object> maybe }
.class TokenResolve_Sort { .field valuetype [mscorlib]System.Random random }
.class TypeAccess_Field { .field valuetype [Library]Secret secret }

// Layout.
.class sealed BadLayout_Hen extends [mscorlib]System.ValueType { .field valuetype BadLayout_Egg egg }
.class sealed BadLayout_Egg extends [mscorlib]System.ValueType { .field valuetype [mscorlib]System.Nullable`1<valuetype BadLayout_Hen> hen }
.class sealed BadLayout_Growing<T> extends [mscorlib]System.ValueType { .field valuetype BadLayout_Growing<!0[]> more }
.class sealed Fine_Link extends [mscorlib]System.ValueType {
  .field static valuetype Fine_Link first
  .field valuetype [mscorlib]System.ArraySegment`1<valuetype Fine_Link> others
}
.class explicit BadLayout_Unaligned { .field [4] object item }
.class explicit BadLayout_NoOffset { .field int32 count }
.class explicit BadLayout_Tail { .field [0] object item .field [7] int8 last }
.class explicit BadLayout_Far { .field [0x7ffffff0] int32 count }
.class sequential sealed Fine_Entry extends [mscorlib]System.ValueType { .field int64 key .field string text }
.class explicit BadLayout_Inner { .field [0] valuetype Fine_Entry entry .field [0] int64 key }
.class explicit Fine_Inner { .field [0] valuetype Fine_Entry entry .field [8] int64 key .field [0] object text }
.class explicit sealed BadLayout_Pointer extends [mscorlib]System.ValueType { .custom instance void [System.Runtime]System.Runtime.CompilerServices.IsByRefLikeAttribute::.ctor() = (01 00 00 00)
  .field [0] int32& place
  .field [0] object item
}
.class sequential BadLayout_Packing { .pack 3 .size 0 .field int32 count }
.class sequential BadLayout_Base extends [Library]Animal {}
.class sequential sealed BadLayout_NoLength extends [mscorlib]System.ValueType { .custom instance void [System.Runtime]System.Runtime.CompilerServices.InlineArrayAttribute::.ctor(int32) = (01 00 00 00 00 00 00 00)
  .field int32 first
}
.class sequential sealed BadLayout_Vast extends [mscorlib]System.ValueType { .custom instance void [System.Runtime]System.Runtime.CompilerServices.InlineArrayAttribute::.ctor(int32) = (01 00 00 00 00 10 00 00)
  .field int64 first
}
.class sequential sealed Fine_Large extends [mscorlib]System.ValueType { .pack 1 .size 70000 }
.class BadSignature_LargeElement { .method static object M() { ldc.i4.1 newarr Fine_Large ret } }
.class sequential Fine_Byte { .field int8 first }
.class explicit BadLayout_Shifted extends Fine_Byte { .field [0] object item }
.class sealed BadLayout_Ping extends [mscorlib]System.ValueType { .field valuetype [mscorlib]System.ArraySegment`1<valuetype BadLayout_Pong> all }
.class sealed BadLayout_Pong extends [mscorlib]System.ValueType { .field valuetype [mscorlib]System.ArraySegment`1<valuetype BadLayout_Ping> all }

// Methods.
.class sealed BadMethod_HalfAsync extends [mscorlib]System.MulticastDelegate {
  .method public specialname rtspecialname instance void .ctor(object, native int) runtime {}
  .method public virtual void Invoke() runtime {}
  .method public virtual void EndInvoke() runtime {}
}
.class sealed BadMethod_InEnum extends [mscorlib]System.Enum { .field int32 value__ .method static void M() { ret } }
.class BadMethod_Runtime { .method static void M() runtime {} }
.class BadMethod_Internal { .method static void M() internalcall {} }
.class BadMethod_VirtualConstructor { .method virtual specialname rtspecialname instance void .ctor() { ldnull throw } }
.class BadMethod_Initialiser { .method static specialname rtspecialname void .cctor(int32) { ret } }
.class BadMethod_Vararg<T> { .method static vararg void M() { ret } }
.class BadMethod_GenericImport<T> { .method static pinvokeimpl("c") void M() {} }
.class sealed BadMethod_NoInvoke extends [mscorlib]System.MulticastDelegate { .method public specialname rtspecialname instance void .ctor(object, native int) runtime {} }
.class sealed BadMethod_Extra extends [mscorlib]System.MulticastDelegate {
  .method public specialname rtspecialname instance void .ctor(object, native int) runtime {}
  .method public virtual void Invoke() runtime {}
  .method public virtual void Revoke() runtime {}
}

// Overrides.
.class BadOverride_Widened extends [Library]Cat { .method public virtual object Young() { ldnull ret } }
.class BadOverride_Itself { .method public virtual void M() { .override BadOverride_Itself::M ret } }
.class BadOverride_Hidden extends [Library]Animal { .method public virtual void Hide() { ret } }
.class BadOverride_Stricter extends [Library]Animal { .method public virtual void Feed<class T>() { ret } }
.class Fine_Laxer extends [Library]Animal { .method public virtual void Feed<T>() { ret } }
.class BadOverride_Sealed extends [Library]Cat { .method virtual void Purr() { .override [Library]Animal::Call ret } }
.class BadOverride_Wider extends [Library]Cat {
  .method newslot virtual class [mscorlib]System.Version Other() {
    .override method instance object [Library]Animal::Young()
    ldnull ret
  }
}
.class BadOverride_NarrowedInterface implements class [Library]IGives`1<object> {
  .method virtual string Give() { .override method instance !0 class [Library]IGives`1<object>::Give() ldnull ret }
}
.class abstract BadOverride_OtherInstance implements class [Library]IGives`1<object> {
  .method virtual string Give() { .override method instance !0 class [Library]IGives`1<string>::Give() ldnull ret }
}
.class BadOverride_Twice extends [Library]Animal {
  .method virtual void A() { .override [Library]Animal::Call ret }
  .method virtual void B() { .override [Library]Animal::Call ret }
}
.class BadOverride_NoRefStructs implements [Library]IWalker { .method public virtual void Walk<T>(!!0) { ret } }
.class InterfaceMethodNotImplemented_ByVariance
  implements class [Library]IGives`1<string>, class [Library]IGives`1<object> {
  .method virtual string Text() { .override method instance !0 class [Library]IGives`1<string>::Give() ldnull ret }
}
.class InterfaceMethodNotImplemented_Static implements [Library]IMade { .method public static int32 Make() { ldc.i4.0 ret } }
.class InterfaceMethodNotImplemented_Modifier implements [mscorlib]System.IDisposable {
  .method public virtual void modopt([mscorlib]System.Version) Dispose() { ret }
}

// Default methods. The runtime finds fault with these only at the call.
.class interface abstract Fine_Top { .method public newslot virtual void M() { ret } }
.class interface abstract Fine_Left implements Fine_Top { .method final virtual void L() { .override Fine_Top::M ret } }
.class interface abstract Fine_Right implements Fine_Top { .method final virtual void R() { .override Fine_Top::M ret } }
.class interface abstract Fine_Both implements Fine_Left, Fine_Right { .method final virtual void B() { .override Fine_Top::M ret } }
.class interface abstract Fine_Undone implements Fine_Left { .method final abstract virtual void U() { .override Fine_Top::M } }
.class Fine_OneSide implements Fine_Left {}
.class AmbiguousImplementation_Heir_Runs extends Fine_OneSide implements Fine_Right {}
.class Fine_Settled implements Fine_Left, Fine_Right, Fine_Both {}
.class Fine_Own implements Fine_Left, Fine_Right { .method public virtual void M() { ret } }
.class InterfaceMethodNotImplemented_Undone_Runs implements Fine_Undone {}
