// What a weaver made of `Total`, when it added a call that logs the result and forgot to box it.
// Assemble it with `ilasm /dll Woven.il`.

.assembly extern mscorlib {}
.assembly Woven {}

.class public Shop.Cart extends [mscorlib]System.Object {
  .field private int32 count

  .method public instance int32 Total(int32 price) {
    ldarg.0
    ldfld int32 Shop.Cart::count
    ldarg.1
    mul
    dup
    call void [mscorlib]System.Console::WriteLine(object)  // error: StackUnexpected
    ret
  }
}
