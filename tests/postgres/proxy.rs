//! Stands on the loopback between clients and a cluster, to delay or to cut what they say. It knows no TLS.

use std::io::{self, BufReader, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::mpsc::{Sender, channel};
use std::thread::{sleep, spawn};
use std::time::{Duration, Instant};

/// What becomes of a statement on its way to the server.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Fate {
    Passes,
    /// The connection is cut, and the server never sees it.
    Lost,
    /// The server gets it, but the client has been cut off.
    Unanswered,
    /// The server gets all but its last bytes, and then nothing more. The connection stays open.
    Stalls,
}

/// Returns its port. `fate` is asked about all that a client sends, a statement at a time.
pub fn start(
    server_port: u16,
    round_trip: Duration,
    fate: impl Fn(&str) -> Fate + Send + Sync + 'static,
) -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (port, fate) = (listener.local_addr().unwrap().port(), Arc::new(fate));
    spawn(move || {
        for client in listener.incoming().flatten() {
            let fate = fate.clone();
            spawn(move || serve(&client, server_port, round_trip / 2, &*fate));
        }
    });
    port
}

fn serve(
    client: &TcpStream,
    server_port: u16,
    delay: Duration,
    fate: &dyn Fn(&str) -> Fate,
) -> io::Result<()> {
    let mut server = TcpStream::connect(("127.0.0.1", server_port))?;
    let (to_server, to_client) =
        (delayed(server.try_clone()?, delay)?, delayed(client.try_clone()?, delay)?);
    spawn(move || {
        let mut buffer = vec![0; 1 << 16];
        while let Ok(length @ 1..) = server.read(&mut buffer) {
            let _ = to_client.send((Instant::now(), buffer[..length].to_vec()));
        }
    });
    let mut reader = BufReader::new(client);
    let mut statement = Vec::new();
    read_body(&mut reader, &mut statement)?;
    loop {
        let fate = fate(&String::from_utf8_lossy(&statement));
        if fate == Fate::Stalls {
            statement.truncate(statement.len() - 5);
            let _ = to_server.send((Instant::now(), statement));
            loop {
                std::thread::park();
            }
        }
        if fate != Fate::Passes {
            // This fails if the client is dead already, and its statement must go on all the same.
            let _ = client.shutdown(Shutdown::Both);
        }
        if fate != Fate::Lost {
            let _ = to_server.send((Instant::now(), statement));
        }
        if fate != Fate::Passes {
            return Ok(());
        }
        statement = read_statement(&mut reader)?;
    }
}

/// Writes each piece so long after it was sent. When no more can come, it closes that direction.
fn delayed(mut to: TcpStream, delay: Duration) -> io::Result<Sender<(Instant, Vec<u8>)>> {
    to.set_nodelay(true)?;
    let (sender, pieces) = channel::<(Instant, Vec<u8>)>();
    spawn(move || {
        for (sent, bytes) in pieces {
            sleep(delay.saturating_sub(sent.elapsed()));
            let _ = to.write_all(&bytes);
        }
        to.shutdown(Shutdown::Write)
    });
    Ok(sender)
}

/// Reads messages up to one that awaits an answer: a sync, a simple query or a password.
fn read_statement(reader: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    loop {
        let mut kind = [0];
        reader.read_exact(&mut kind)?;
        bytes.push(kind[0]);
        read_body(reader, &mut bytes)?;
        if b"SQp".contains(&kind[0]) {
            return Ok(bytes);
        }
    }
}

/// A body starts with its length.
fn read_body(reader: &mut impl Read, bytes: &mut Vec<u8>) -> io::Result<()> {
    let mut length = [0; 4];
    reader.read_exact(&mut length)?;
    bytes.extend(length);
    reader.take(u64::from(u32::from_be_bytes(length)) - 4).read_to_end(bytes).map(drop)
}
