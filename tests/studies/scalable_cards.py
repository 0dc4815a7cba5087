"""Scalable cards on sizes that they have not seen: `python -m tests.studies.scalable_cards`."""

import time
from dataclasses import replace

from extraction import Emitter, extract_scalable, load
from extraction.vbic.spice import spice_text
from extraction.vbic.verify import verify_card
from tests.support.data import PUBLIC_DATA
from tests.support.scoring import score
from tests.support.sizes import of_the_wafer

MEASURED = {
    "npn13g2l_T00": Emitter(0.07e-6, 2.5e-6, 2, parallel=2),
    "npn13g2l_T01": Emitter(0.07e-6, 2.5e-6, 4),
    "npn13g2l_T02": Emitter(0.07e-6, 5e-6, 1, parallel=2),
}


def show(label, summary):
    print(f"{label:44}", *(f"{name} {rms:.2f}" for name, rms in summary.items()), flush=True)


def on_the_simulated_wafer():
    sizes = Emitter(0.24e-6, 8e-6, 2, parallel=2), Emitter(0.24e-6, 8e-6, 4), Emitter(0.24e-6, 16e-6, 2)
    card = extract_scalable([of_the_wafer(size) for size in sizes]).card
    others = ((8e-6, 8), (32e-6, 2), (16e-6, 4), (4e-6, 1))
    for size in (*sizes, *(Emitter(0.24e-6, *other) for other in others)):
        errors = verify_card(card.at(size), of_the_wafer(size, noisy=False)).summary
        show(f"{size}, {'fitted' if size in sizes else 'unseen'}", errors)


def on_measured_devices():
    devices = [load(PUBLIC_DATA / "ihp" / name) for name in MEASURED]
    devices = [replace(d, device=replace(d.device, emitter=MEASURED[d.name])) for d in devices]
    started = time.process_time()
    result = extract_scalable(devices)
    print(f"{time.process_time() - started:.0f} s for all three")
    for device in result.devices:
        show(f"{device.name}, its own card", device.own_summary)
        show(f"{device.name}, the card of all three", device.check.summary)
    for dataset in devices:
        card = spice_text(result.card.at(dataset.device.emitter))
        show(f"{dataset.name}, that card in VACASK", score(card, dataset))
    for unseen in devices:
        card = extract_scalable([device for device in devices if device is not unseen]).card
        errors = verify_card(card.at(unseen.device.emitter), unseen).summary
        show(f"{unseen.name}, the card of the other two", errors)


if __name__ == "__main__":
    on_the_simulated_wafer()
    on_measured_devices()
