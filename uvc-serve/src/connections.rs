//! Takes connections, and gives up on clients that are too slow.

use std::io;
use std::time::Duration;

use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::net::TcpListener;
use tokio_io_timeout::TimeoutStream;

/// A client has so much `patience` to send each request's head, and to take more of an answer.
pub async fn serve(
    listener: TcpListener,
    router: axum::Router,
    patience: Duration,
) -> io::Result<()> {
    loop {
        let Ok((stream, _)) = listener.accept().await else {
            // Too many files may be open, until others are given up on.
            tokio::time::sleep(Duration::from_millis(50)).await;
            continue;
        };
        // Otherwise a small body would wait for the acknowledgement of its head.
        let _ = stream.set_nodelay(true);
        let (mut stream, mut http) = (TimeoutStream::new(stream), http1::Builder::new());
        stream.set_write_timeout(Some(patience));
        http.timer(TokioTimer::new()).header_read_timeout(patience);
        tokio::spawn(http.serve_connection(
            TokioIo::new(Box::pin(stream)),
            TowerToHyperService::new(router.clone()),
        ));
    }
}
