let plain = (n) => { n + 1 };

/*@ val claim : int[_ | plain(1) == 2] */  // error: type neither a measure nor declared with `reflect`
let claim = 0;
