//! A session whose GPU fails.

use std::sync::Mutex;
use std::task::{self, Poll, Waker};

use super::*;

/// Outside a browser wgpu answers at once.
fn ready<T>(future: impl Future<Output = T>) -> T {
    match std::pin::pin!(future).poll(&mut task::Context::from_waker(Waker::noop())) {
        Poll::Ready(answer) => answer,
        Poll::Pending => panic!("wgpu has not answered"),
    }
}

#[test]
#[ignore = "needs a wgpu adapter"]
fn a_lost_device_keeps_the_session_and_auto_goes_on_with_the_cpu() {
    let instance = wgpu::Instance::default();
    let adapter = ready(instance.request_adapter(&Default::default())).unwrap();
    let required_features = adapter.features() - wgpu::Features::all_experimental_mask();
    let descriptor = wgpu::DeviceDescriptor { required_features, ..Default::default() };
    let (device, queue) = ready(adapter.request_device(&descriptor)).unwrap();
    hexwright_kernels::backend::share(instance, adapter, device.clone(), queue);

    let [mut session, mut on_cpu] = [(); 2].map(|()| {
        let mut session = open(&shapes::ring());
        apply(&mut session, "Fill(tets: 2000)");
        session
    });
    session.use_backend(Backend::Wgpu).unwrap();
    let warnings = Arc::new(Mutex::new(Vec::new()));
    let heard = warnings.clone();
    session.watch(move |event| {
        match event {
            Event::Step(progress) if progress.step == 3 => device.destroy(),
            Event::Warning(warning) => heard.lock().unwrap().push(warning.to_string()),
            _ => {}
        }
        Control::Continue
    });
    let error = try_apply(&mut session, "Deform(steps: 10)").unwrap_err().to_string();
    assert!(error.contains("wgpu back end failed: the device was lost"), "{error}");
    assert_eq!((session.head(), session.digest()), (on_cpu.head(), on_cpu.digest()));

    // `Backend::Auto` would not have taken a software adapter.
    let device = std::mem::take(&mut session.compute().backend);
    session.compute().auto = Some((device, Vec::new()).into());
    for session in [&mut session, &mut on_cpu] {
        apply(session, "Deform(steps: 10)");
    }
    assert_eq!(session.digest(), on_cpu.digest());
    let warnings = warnings.lock().unwrap();
    assert!(matches!(&warnings[..], [only] if only.ends_with("Going on with the CPU")));
}
