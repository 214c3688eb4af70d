"""Draw the front page's picture."""

from matplotlib import pyplot as plt
from statsmodels.datasets import elec_equip

from ruptures_si import SimultaneousInference

from .output import make_parser, run_parts


def front_page(output):
    series = elec_equip.load().data.squeeze().rename("output")
    result = SimultaneousInference().fit(series).infer()
    figure, panel = plt.subplots(figsize=(9, 2.8), layout="constrained")
    result.plot(panel)
    panel.set_xlabel("")
    output.figure("picture", figure)


if __name__ == "__main__":
    run_parts({"front_page": front_page}, make_parser(__doc__).parse_args())
