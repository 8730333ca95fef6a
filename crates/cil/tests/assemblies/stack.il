// Each error is expected at the instruction on its line, or for a type on the line of its name.
.assembly extern mscorlib {}
.assembly Stack {}

.class public sealed Point extends [mscorlib]System.ValueType {
  .field public int32 x
  .method public instance void Move() {
    ret
  }
}

.class public Stack extends [mscorlib]System.Object {
  .method public static void Underflow() {
    pop  // error: StackUnderflow
    ret
  }
  .method public static void Overflow() {
    .maxstack 1
    .locals init (int32)
    ldloc.0
    ldloc.0  // error: StackOverflow
    pop
    pop
    ret
  }
  .method public static int64 MixedWidths(int32, int64) {
    ldarg.1
    ldarg.0
    add  // error: StackUnexpected
    ret
  }
  .method public static native int NativeWidth(int32, native int) {
    ldarg.0
    ldarg.1
    add
    ret
  }
  .method public static int32 BitsOfFloat(float64) {
    ldarg.0
    not  // error: ExpectedIntegerType
    conv.i4
    ret
  }
  .method public static bool OrderOfObjects(object) {
    ldarg.0
    ldnull
    clt  // error: StackUnexpected
    ret
  }
  .method public static void NoSuchLocal() {
    ldloc.0  // error: UnrecognizedLocalNumber
    ret
  }
  .method public static void NoSuchArgument() {
    ldarg.0  // error: UnrecognizedArgumentNumber
    ret
  }
  .method public static int32 NotZeroed() {
    .locals (int32)
    ldloc.0  // error: InitLocals
    ret
  }
  .method public static void UnevenPaths(bool) {
    ldarg.0
    brtrue end
    ldc.i4.0  // error: PathStackDepth
    end: ret
  }
  .method public static void UnlikePaths(bool) {
    ldarg.0
    brtrue other
    ldc.i4.0
    br end
    other: ldnull  // error: PathStackUnexpected
    end: pop
    ret
  }
  .method public static class [mscorlib]System.IComparable SharedInterface(bool, string, class [mscorlib]System.Version) {
    ldarg.1
    ldarg.0
    brtrue end
    pop
    ldarg.2
    end: ret
  }
  .method public static class [mscorlib]System.ICloneable OtherSharedInterface(bool, string, class [mscorlib]System.Version) {
    ldarg.1
    ldarg.0
    brtrue end
    pop
    ldarg.2
    end: ret
  }
  .method public static class [mscorlib]System.IConvertible UnsharedInterface(bool, string, class [mscorlib]System.Version) {
    ldarg.1
    ldarg.0
    brtrue end
    pop
    ldarg.2
    end: ret  // error: StackUnexpected
  }
  .method public static void WidenedInALoop(string) {
    ldarg.0
    again: callvirt instance string [mscorlib]System.String::Trim()  // error: StackUnexpected
    castclass [mscorlib]System.Object
    br again
  }
  .method public static object Unboxed(valuetype Point) {
    ldarg.0
    ret  // error: StackUnexpected
  }
  .method public static valuetype Point StillBoxed(valuetype Point) {
    ldarg.0
    box Point
    ret  // error: StackUnexpected
  }
  .method public static class [mscorlib]System.IComparable BoxedNullable(valuetype [mscorlib]System.Nullable`1<int32>) {
    ldarg.0
    box valuetype [mscorlib]System.Nullable`1<int32>
    ret
  }
  .method public static !!T NullParameter<T>() {
    ldnull
    ret  // error: StackUnexpected
  }
  .method public static void UnboxClass(object) {
    ldarg.0
    unbox [mscorlib]System.String  // error: ExpectedValClassObjRefVariable
    pop
    ret
  }
  .method public static void BoxTypedReference(typedref) {
    ldarg.0
    box [mscorlib]System.TypedReference  // error: BoxByRef
    pop
    ret
  }
  .method public static int32 TypedReferences(int32) {
    ldarga 0
    mkrefany [mscorlib]System.Int32
    refanyval [mscorlib]System.Int32
    ldind.i4
    ret
  }
  .method public static void ThrowNumber() {
    ldc.i4.0
    throw  // error: StackObjRef
  }
}

.class public Receivers {
  .method public static int32 OtherStruct(int32&) {
    ldarg.0
    constrained. int32
    callvirt instance int32 [mscorlib]System.TimeSpan::GetHashCode()  // error: StackUnexpected
    ret
  }
}
