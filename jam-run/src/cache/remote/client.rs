//! The calls of the Remote Execution API that a cache needs, as blocking functions.

use std::io;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use bazel_remote_apis::build::bazel::remote::execution::v2 as api;
use bazel_remote_apis::google::bytestream::byte_stream_client::ByteStreamClient;
use bazel_remote_apis::google::bytestream::{ReadRequest, WriteRequest};
use prost::Message;
use tokio::runtime::Runtime;
use tonic::metadata::{AsciiMetadataKey, AsciiMetadataValue, MetadataMap};
use tonic::transport::{Channel, ClientTlsConfig, Endpoint};
use tonic::{Code, Status};

use api::action_cache_client::ActionCacheClient;
use api::content_addressable_storage_client::ContentAddressableStorageClient;

use crate::cache::entry::Blob;
use crate::platform::Digest;
use crate::settings::RemoteOptions;

/// A server that makes no progress for this long is given up.
const PATIENCE: Duration = Duration::from_secs(3);

/// The size of the pieces in which a blob is sent.
const PIECE_SIZE: usize = 256 << 10;

pub(super) struct Client {
    runtime: Runtime,
    channel: Channel,
    instance: String,
    headers: MetadataMap,
}

impl Client {
    pub(super) fn new(options: &RemoteOptions) -> io::Result<Self> {
        let runtime =
            tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build()?;
        let mut endpoint =
            Endpoint::from_shared(options.address.replacen("grpc", "http", 1)).map_err(failure)?;
        if options.address.starts_with("grpcs:") {
            endpoint =
                endpoint.tls_config(ClientTlsConfig::new().with_native_roots()).map_err(failure)?;
        }
        let mut headers = MetadataMap::new();
        for (name, value) in &options.headers.0 {
            let mut value = AsciiMetadataValue::try_from(value).map_err(failure)?;
            value.set_sensitive(true);
            headers.append(AsciiMetadataKey::from_bytes(name.as_bytes()).map_err(failure)?, value);
        }
        let channel =
            runtime.block_on(async { endpoint.http2_adaptive_window(true).connect_lazy() });
        Ok(Self { runtime, channel, instance: options.instance.clone(), headers })
    }

    /// The entries that the server has for a command, each with its name.
    pub(super) fn record(&self, key: Digest) -> io::Result<Vec<(String, Blob)>> {
        let request = self.request(api::GetActionResultRequest {
            instance_name: self.instance.clone(),
            action_digest: Some(digest_of(Blob::of(&action_for(key)[0]))),
            ..Default::default()
        });
        let mut cache = ActionCacheClient::new(self.channel.clone());
        let Some(result) = self.wait(cache.get_action_result(request))? else {
            return Ok(Vec::new());
        };
        let mut files = result.into_inner().output_files;
        files.sort_by(|one, other| one.path.cmp(&other.path));
        let entry = |file: api::OutputFile| {
            Some((file.path.split_once('-')?.1.to_owned(), blob_of(&file.digest?)?))
        };
        Ok(files.into_iter().filter_map(entry).collect())
    }

    pub(super) fn set_record(&self, key: Digest, entries: &[(String, Blob)]) -> io::Result<()> {
        // A server may refuse a result whose action it does not have.
        let parts = action_for(key);
        let blobs = parts.each_ref().map(|part| Blob::of(part));
        let missing = self.missing(&blobs)?;
        for (blob, part) in blobs.into_iter().zip(parts).filter(|it| missing.contains(&it.0)) {
            self.write(blob, part)?;
        }
        // A server may sort the files, so their names hold their order.
        let file = |(position, (name, blob)): (usize, &(String, Blob))| api::OutputFile {
            path: format!("{position:02}-{name}"),
            digest: Some(digest_of(*blob)),
            ..Default::default()
        };
        let output_files = entries.iter().enumerate().map(file).collect();
        let request = self.request(api::UpdateActionResultRequest {
            instance_name: self.instance.clone(),
            action_digest: Some(digest_of(blobs[0])),
            action_result: Some(api::ActionResult { output_files, ..Default::default() }),
            ..Default::default()
        });
        self.wait(ActionCacheClient::new(self.channel.clone()).update_action_result(request))?;
        Ok(())
    }

    pub(super) fn missing(&self, blobs: &[Blob]) -> io::Result<Vec<Blob>> {
        let mut storage = ContentAddressableStorageClient::new(self.channel.clone());
        let mut missing = Vec::new();
        for batch in blobs.chunks(10_000) {
            let request = self.request(api::FindMissingBlobsRequest {
                instance_name: self.instance.clone(),
                blob_digests: batch.iter().copied().map(digest_of).collect(),
                ..Default::default()
            });
            let answer =
                self.wait(storage.find_missing_blobs(request))?.ok_or(io::ErrorKind::NotFound)?;
            let named = answer.get_ref().missing_blob_digests.iter().filter_map(blob_of);
            missing.extend(named.filter(|blob| blob.size > 0 && batch.contains(blob)));
        }
        Ok(missing)
    }

    /// The bytes that the server gives for a blob, unless it lacks it.
    pub(super) fn read(&self, blob: Blob) -> io::Result<Option<Vec<u8>>> {
        let mut bytes = Vec::new();
        if blob.size == 0 {
            return Ok(Some(bytes));
        }
        let request = self
            .request(ReadRequest { resource_name: self.resource("", blob), ..Default::default() });
        let mut streams =
            ByteStreamClient::new(self.channel.clone()).max_decoding_message_size(64 << 20);
        let Some(mut stream) = self.wait(streams.read(request))? else { return Ok(None) };
        while bytes.len() as u64 <= blob.size {
            match self.wait(stream.get_mut().message())? {
                None => return Ok(None),
                Some(None) => break,
                Some(Some(piece)) if piece.data.is_empty() && bytes.len() as u64 == blob.size => {
                    break;
                }
                Some(Some(piece)) => bytes.extend(piece.data),
            }
        }
        Ok(Some(bytes))
    }

    pub(super) fn write(&self, blob: Blob, bytes: Vec<u8>) -> io::Result<()> {
        let upload = format!("uploads/{}/", uuid_for_upload());
        let (resource_name, has_progressed) =
            (self.resource(&upload, blob), Arc::new(AtomicBool::new(false)));
        let progress = has_progressed.clone();
        let pieces = (0..bytes.len()).step_by(PIECE_SIZE).map(move |start| {
            progress.store(true, Relaxed);
            let end = bytes.len().min(start + PIECE_SIZE);
            WriteRequest {
                resource_name: resource_name.clone(),
                write_offset: start as i64,
                finish_write: end == bytes.len(),
                data: bytes[start..end].to_vec(),
            }
        });
        let mut streams = ByteStreamClient::new(self.channel.clone());
        let mut call = pin!(streams.write(self.request(tokio_stream::iter(pieces))));
        let mut quiet = Duration::ZERO;
        while quiet < PATIENCE {
            let step = PATIENCE / 6;
            match self.runtime.block_on(async { tokio::time::timeout(step, &mut call).await }) {
                Ok(answer) => return answer.map(|_| ()).map_err(|status| self.describe(&status)),
                Err(_) if has_progressed.swap(false, Relaxed) => quiet = Duration::ZERO,
                Err(_) => quiet += step,
            }
        }
        Err(silence())
    }

    fn request<T>(&self, message: T) -> tonic::Request<T> {
        tonic::Request::from_parts(self.headers.clone(), Default::default(), message)
    }

    fn resource(&self, prefix: &str, blob: Blob) -> String {
        let name = format!("{}/{prefix}blobs/{}/{}", self.instance, blob.digest, blob.size);
        name.trim_start_matches('/').to_owned()
    }

    /// Waits for an answer. There is none if the server does not have what was asked for.
    fn wait<T>(&self, call: impl Future<Output = Result<T, Status>>) -> io::Result<Option<T>> {
        match self.runtime.block_on(async { tokio::time::timeout(PATIENCE, call).await }) {
            Ok(Ok(answer)) => Ok(Some(answer)),
            Ok(Err(status)) if status.code() == Code::NotFound => Ok(None),
            Ok(Err(status)) => Err(self.describe(&status)),
            Err(_) => Err(silence()),
        }
    }

    /// A server may quote a token that it refuses.
    fn describe(&self, status: &Status) -> io::Error {
        let causes = std::iter::successors(std::error::Error::source(status), |it| it.source());
        let mut text = causes.last().map_or_else(
            || format!("{:?}: {}", status.code(), status.message()),
            |it| it.to_string(),
        );
        for (_, value) in &self.headers.clone().into_headers() {
            let secret = value.to_str().unwrap_or_default().rsplit(' ').next().unwrap_or_default();
            if !secret.is_empty() {
                text = text.replace(secret, "(hidden)");
            }
        }
        io::Error::other(text)
    }
}

fn silence() -> io::Error {
    io::Error::other(format!("it has not answered for {} seconds", PATIENCE.as_secs()))
}

fn failure(error: impl std::error::Error) -> io::Error {
    let causes = std::iter::successors(error.source(), |it| it.source());
    io::Error::other(causes.last().map_or_else(|| error.to_string(), |it| it.to_string()))
}

/// The encoded action under which a command's record is kept, and that action's command.
fn action_for(key: Digest) -> [Vec<u8>; 2] {
    let arguments = vec!["jam-run-results-v1".to_owned(), key.to_string()];
    let command = api::Command { arguments, ..Default::default() }.encode_to_vec();
    let action = api::Action {
        command_digest: Some(digest_of(Blob::of(&command))),
        input_root_digest: Some(digest_of(Blob::of(b""))),
        ..Default::default()
    };
    [action.encode_to_vec(), command]
}

fn digest_of(blob: Blob) -> api::Digest {
    api::Digest { hash: blob.digest.to_string(), size_bytes: blob.size as i64 }
}

fn blob_of(digest: &api::Digest) -> Option<Blob> {
    let byte =
        |index: usize| u8::from_str_radix(digest.hash.get(2 * index..2 * index + 2)?, 16).ok();
    let bytes: Vec<u8> = (0..32).map(byte).collect::<Option<_>>()?;
    Some(Blob { digest: Digest(bytes.try_into().ok()?), size: digest.size_bytes.try_into().ok()? })
}

/// A random UUID, which tells one upload from another.
fn uuid_for_upload() -> String {
    let digits =
        |count| String::from_iter(std::iter::repeat_with(|| fastrand::digit(16)).take(count));
    format!("{}-{}-4{}-a{}-{}", digits(8), digits(4), digits(3), digits(3), digits(12))
}
