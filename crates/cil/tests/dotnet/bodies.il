// Bodies that .NET does not compile, and their twins that it does. `main.rs` says how the names are read.
.assembly extern mscorlib {}
.assembly extern System.Runtime {}
.assembly extern Library {}
.assembly Listing {}

// Members are matched as their signatures are spelt.
.class MissingMember_Overload { .method static void M() { ldnull ldnull call void [Library]Animal::Grid(object, object) ret } }
.class MissingMember_Bounds { .method static void M() { ldnull call void [Library]Animal::Grid(int32[1...,1...]) ret } }
.class Fine_Bounds { .method static void M() { ldnull call void [Library]Animal::Grid(int32[0...,0...]) ret } }
.class MissingMember_Volatile { .method static bool M(valuetype [Library]Tally) { ldarg.0 ldfld bool [Library]Tally::IsOpen ret } }
.class MissingMember_Init { .method static void M(valuetype [Library]Tally&) { ldarg.0 ldc.i4.0 call instance void [Library]Tally::set_Start(int32) ret } }
.class MissingMember_LongForm {
  .method static void M() { ldnull call void [mscorlib]System.GC::KeepAlive(class [System.Runtime]System.Object) ret }
}
.class MissingMember_InheritedField { .method static int32 M(class [Library]Cat) { ldarg.0 ldfld int32 [Library]Cat::Legs ret } }
.class Fine_InheritedMethod { .method static void M(class [Library]Cat) { ldarg.0 callvirt instance int32 [Library]Cat::GetHashCode() pop ret } }
.class MissingType_Operand { .method static void M() { ldnull isinst [Library]Dog pop ret } }
.class TokenResolve_Sort { .method static void M(class [mscorlib]System.Guid) { ret } }
.class TokenResolve_Open<T> { .method static void M() { newobj instance void [mscorlib]System.Collections.Generic.List`1::.ctor() pop ret } }
.class TokenResolve_Scope { .method static void M() { ldtoken method void class Fine_Generic<!!0>::M() pop ret } }
.class TokenResolve_Heir { .method static void M(object) { ldarg.0 callvirt instance string class Fine_Generic<!!0>::ToString() pop ret } }
.class Fine_Generic<T> { .method public static void M() { ldtoken Fine_Generic pop ret } }
.class MissingMember_Lengths { .method static void M() { ldc.i4.1 dup newobj instance void int32[]::.ctor(int32, int32) pop ret } }
.class Fine_Lengths { .method static void M() { ldc.i4.1 dup newobj instance void int32[][]::.ctor(int32, int32) pop ret } }

// Types that cannot be.
.class BadSignature_Local { .method static void M() { .locals init (valuetype [mscorlib]System.Nullable`1<string>) ret } }
.class BadSignature_Operand { .method static object M(object) { ldarg.0 isinst class [mscorlib]System.WeakReference`1<int32> ret } }
.class BadSignature_SpanArray { .method static object M(object) { ldarg.0 isinst valuetype [System.Runtime]System.Span`1<int32>[] ret } }
.class BadSignature_SpanArgument { .method static object M(object) { ldarg.0 isinst class [mscorlib]System.Lazy`1<valuetype [System.Runtime]System.Span`1<int32>> ret } }

// The stack.
.class sealed BoxByRef_Hidden extends [mscorlib]System.ValueType {
  .custom instance void [System.Runtime]System.Runtime.CompilerServices.IsByRefLikeAttribute::.ctor() = (01 00 00 00)
  .method public newslot virtual int32 GetHashCode() {
    ldarg.0 constrained. BoxByRef_Hidden callvirt instance int32 object::GetHashCode() ret
  }
}
.class Fine_BoxedClass { .method static !!0 M<class T>(!!0) { ldarg.0 box !!0 ret } }
.class StackUnexpected_BoxedValue_Runs { .method static !!0 M<T>(!!0) { ldarg.0 box !!0 ret } }
.class StackUnexpected_NoBox { .method static void M<T>(!!0) { ldarg.0 call void [mscorlib]System.GC::KeepAlive(object) ret } }
.class StackUnexpected_NoUnbox { .method static void M<T>(object) { ldarg.0 call void Fine_Takes::M<!!0>(!!0) ret } }
.class Fine_Takes { .method public static void M<T>(!!0) { ret } .method public static void N(native int) { ret } }
.class StackUnexpected_ObjectAsNumber { .method static void M(object) { ldarg.0 call void Fine_Takes::N(native int) ret } }
.class BoxByRef_Inherited { .method static int32 M(valuetype [Library]Slot&) { ldarg.0 constrained. [Library]Slot callvirt instance int32 object::GetHashCode() ret } }
.class StackUnexpected_StoreInValue_Runs { .method static void M(valuetype [Library]Tally) { ldarg.0 ldc.i4.0 stfld int32 [Library]Tally::Count ret } }

// Clauses.
.class BadExceptionRegion_OpenFilter { .method static void M() { .try { leave E } filter { throw } { leave E } E: ret } }
.class BadExceptionRegion_Shared { .method static void M() {
  T: leave E A: endfinally B: endfinally E: ret
  .try T to A finally handler A to B
  .try T to A fault handler B to E
} }
.class Fine_Shared { .method static void M() {
  T: leave E A: leave E B: leave E E: ret
  .try T to A catch [mscorlib]System.FormatException handler A to B
  .try T to A catch [mscorlib]System.Exception handler B to E
} }
.class BadExceptionRegion_OrderInHandler_Runs { .method static void M() {
  T: leave E A: nop U: leave F B: endfinally F: endfinally E: ret
  .try T to A finally handler A to E
  .try U to B finally handler B to F
} }
.class BadExceptionRegion_HandlerOutside { .method static void M() {
  T: nop U: leave V V: leave E A: endfinally B: endfinally E: ret
  .try U to V finally handler B to E
  .try T to A finally handler A to B
} }
.class TryNonEmptyStack_InHandler { .method static void M() {
  .try { leave E } catch [mscorlib]System.Exception { .try { pop leave F } finally { endfinally } F: leave E }
  E: ret
} }

// Code that is not reached.
.class UnrecognizedArgumentNumber_Dead { .method static void M() { ret ldarga.s 1 pop ret } }
.class MethodFallthrough_Dead { .method static void M() { ret ldnull pop } }
.class Volatile_Dead { .method static void M() { ret volatile. nop ret } }
.class ReturnFromTry_Dead { .method static void M() { .try { leave E ret } finally { endfinally } E: ret } }
.class Endfinally_Dead_Runs { .method static void M() { ret endfinally } }
.class BranchOutOfTry_Dead { .method static void M() { .try { leave E br E } finally { endfinally } E: ret } }
.class Fine_Dead { .method static void M() { ret pop pop add ret } }
