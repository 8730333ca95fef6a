// It hides the built-in module of its name from its neighbours, and can use that itself.
let orZero = (o) => Option.value(o, 0);
