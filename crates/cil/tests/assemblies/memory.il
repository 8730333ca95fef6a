// Each error is expected at the instruction on its line, or for a type on the line of its name.
.assembly extern mscorlib {}
.assembly Memory {}

.class public sealed Point extends [mscorlib]System.ValueType {
  .field public int32 x
  .method public instance void Move() {
    ret
  }
}

.class public Memory extends [mscorlib]System.Object {
  .field public initonly valuetype Point origin
  .field public int32 size
  .method public instance int32 ReadInitOnly() {
    ldarg.0
    ldflda valuetype Point Memory::origin
    ldfld int32 Point::x
    ret
  }
  .method public instance void WriteIntoInitOnly() {
    ldarg.0
    ldflda valuetype Point Memory::origin
    ldc.i4.0
    stfld int32 Point::x  // error: InitOnly
    ret
  }
  .method public instance void MutateInitOnly() {
    .locals init (valuetype Point&)
    ldarg.0
    ldflda valuetype Point Memory::origin
    stloc.0
    ldloc.0
    call instance void Point::Move()  // error: InitOnly
    ret
  }
  .method public static int32 NotStatic() {
    ldsfld int32 Memory::size  // error: ExpectedStaticField
    ret
  }
  .method public static int32 WrongHolder(string) {
    ldarg.0
    ldfld int32 Memory::size  // error: StackUnexpected
    ret
  }
  .method public static int32& Pass(int32&) {
    ldarg.0
    ret
  }
  .method public static int32& EscapeThroughCall(int32) {
    ldarga 0
    call int32& Memory::Pass(int32&)
    ret  // error: ReturnPtrToStack
  }
  .method public static int32& EscapeThroughLocal(int32, int32[]) {
    .locals init (int32&)
    ldarg.1
    ldc.i4.0
    ldelema [mscorlib]System.Int32
    stloc.0
    again: ldarg.0
    brfalse more
    ldloc.0
    ret  // error: ReturnPtrToStack
    more: ldarga 0
    stloc.0
    br again
  }
  .method public static int32& ElementThroughLocal(int32[]) {
    .locals init (int32&)
    ldarg.0
    ldc.i4.0
    ldelema [mscorlib]System.Int32
    stloc.0
    ldloc.0
    ret
  }
  .method public static void CovariantPointer(string&) {
    .locals init (object&)
    ldarg.0
    stloc.0  // error: StackUnexpected
    ret
  }
  .method public static void ReplaceReadOnly(object[]) {
    ldarg.0
    ldc.i4.0
    readonly.
    ldelema [mscorlib]System.Object
    ldnull
    stind.ref  // error: ReadOnlyIllegalWrite
    ret
  }
  .method public static void PointerToPointer(int32&) {
    ldarga 0  // error: ByrefOfByref
    pop
    ret
  }
  .method public static int32 RawPointer(int32*) {
    ldarg.0  // error: UnmanagedPointer
    ldind.i4  // error: StackByRef
    ret
  }
  .method public static void PointerArithmetic(int32&) {
    ldarg.0
    ldc.i4.4
    add  // error: ExpectedNumericType
    pop
    ret
  }
  .method public static void StackBuffer() {
    ldc.i4.8
    localloc  // error: Unverifiable
    pop
    ret
  }
  .method public static int64 WrongElement(int32[]) {
    ldarg.0
    ldc.i4.0
    ldelem.i8  // error: StackUnexpectedArrayType
    ret
  }
  .method public static void ReferenceIntoNumbers(int32[]) {
    ldarg.0
    ldc.i4.0
    ldnull
    stelem.ref  // error: StackUnexpectedArrayType
    ret
  }
  .method public static void NumberIntoReferences(object[]) {
    ldarg.0
    ldc.i4.0
    ldc.i4.0
    stelem.i4  // error: StackUnexpectedArrayType
    ret
  }
  .method public static void NoArray(string) {
    ldarg.0
    ldlen  // error: ExpectedArray
    pop
    ret
  }
  .method public static void WrongCopy(int64&, valuetype Point&) {
    ldarg.0
    ldarg.1
    cpobj Point  // error: StackUnexpected
    ret
  }
  .method public static void WrongInit(int64&) {
    ldarg.0
    initobj Point  // error: StackUnexpected
    ret
  }
  .method public static void MisplacedPrefix() {
    volatile.
    nop  // error: Volatile
    ret
  }
  .method public static int32 RepeatedPrefix(int32&) {
    ldarg.0
    volatile.
    volatile.  // error: ConsecutivePrefixes
    ldind.i4
    ret
  }
}
