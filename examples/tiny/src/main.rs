use typewright_cli::Tool;

fn main() -> std::process::ExitCode {
    Tool::new("tiny", env!("CARGO_PKG_VERSION"), &tiny::LANGUAGES).about("Checks Tiny programs").main()
}
