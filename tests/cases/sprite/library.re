// options: --certify --solver embedded
open Option;

assert(List.length([1, 2] @ [3]) == 3 && List.mem(2, List.rev([1, 2])));
assert("type" ++ "wright" == "typewright" && String.length("né\n") == 3 && String.get("ab", 1) == 'b');
assert(Char.code('a') == 97 && max(1, 2) == 2 && abs(-3) == 3 && fst((1, 2)) == 1);
assert(Set.mem(1, Set.union(Set.of_list([1]), Set.empty)) && Bag.count(1, Bag.of_list([1, 2, 1])) == 2);
assert(Map.find("b", Map.empty |> Map.add("a", 1) |> Map.add("b", 2)) == 2 && value(None, 4) == 4);
assert(Array.set([|1, 2|], 0, 5)[0] == 5 && Array.make(3, 7)[2] == 7);
